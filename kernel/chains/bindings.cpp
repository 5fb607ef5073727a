// The Python module faultwise._chains; src/faultwise/_chains.pyi describes it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>
#include <tuple>

#include "search.hpp"

namespace nb = nanobind;
using namespace faultwise;

namespace {

using NodeFields = std::tuple<Kind, int, std::vector<int>, std::vector<std::pair<int, int>>, bool, bool, bool, bool>;

void require(bool holds) {
  if (!holds) throw std::invalid_argument("not a sound machine");
}

void check_nodes(const std::vector<int>& nodes, std::size_t end) {
  for (const int node : nodes) require(node >= 0 && static_cast<std::size_t>(node) < end);
}

Machine checked_machine(const std::vector<NodeFields>& fields, const std::vector<int>& outputs,
                        const std::vector<int>& dependents, const std::vector<Blocks>& alike, const Blocks& mirrors) {
  constexpr int most_places = 8191;
  std::vector<Node> nodes;
  for (const auto& [kind, number, inputs, wakers, active, waiting, repaired, may_not_start] : fields) {
    const int count = static_cast<int>(inputs.size());
    check_nodes(inputs, kind == Kind::dependent ? fields.size() : nodes.size());
    require(number >= 0 && (count > 0 || kind == Kind::event || kind == Kind::vote));
    require(kind != Kind::event || number <= most_places);
    require(kind != Kind::spare || (number < count && count <= most_places));
    nodes.push_back({kind, number, inputs, wakers, active, waiting, repaired, may_not_start});
  }
  for (const Node& node : nodes) {
    for (const auto& [gate, input] : node.wakers) {
      check_nodes({gate}, nodes.size());
      check_nodes({input}, nodes[gate].inputs.size());
    }
  }
  require(!nodes.empty() && outputs.size() <= 62);
  check_nodes(outputs, nodes.size());
  check_nodes(dependents, nodes.size());
  for (const int node : dependents) require(nodes[node].kind == Kind::dependent);
  for (const Blocks& blocks : alike) {
    for (const auto& block : blocks) {
      check_nodes(block, nodes.size());
      require(block.size() == blocks[0].size());
    }
  }
  for (const auto& mirror : mirrors) {
    check_nodes(mirror, nodes.size());
    require(mirror.size() == nodes.size());
  }
  return Machine(std::move(nodes), outputs, dependents, alike, mirrors);
}

nb::object copied(const std::vector<std::int64_t>& numbers) {
  return nb::cast(nb::ndarray<nb::numpy, const std::int64_t>(numbers.data(), {numbers.size()}), nb::rv_policy::copy);
}

}  // namespace

NB_MODULE(_chains, module) {
  nb::enum_<Kind>(module, "KindOfNode")
      .value("event", Kind::event)
      .value("vote", Kind::vote)
      .value("negation", Kind::negation)
      .value("parity", Kind::parity)
      .value("before", Kind::before)
      .value("first", Kind::first)
      .value("spare", Kind::spare)
      .value("copy", Kind::copy)
      .value("dependent", Kind::dependent)
      .value("sequence", Kind::sequence)
      .value("exclusive", Kind::exclusive);

  nb::class_<Search>(module, "Search")
      .def("__init__",
           [](Search* self, const std::vector<NodeFields>& nodes, const std::vector<int>& outputs,
              const std::vector<int>& dependents, const std::vector<Blocks>& alike, const Blocks& mirrors) {
             new (self) Search(checked_machine(nodes, outputs, dependents, alike, mirrors));
           })
      .def("start",
           [](Search& self, const std::vector<int>& events) {
             check_nodes(events, self.width());
             return self.start(events);
           })
      .def("advance", &Search::advance, nb::call_guard<nb::gil_scoped_release>())
      .def_prop_ro("states", &Search::states)
      .def_prop_ro("bytes", &Search::bytes)
      .def_prop_ro("products", [](const Search& self) { return self.products; })
      .def("graph", [](const Search& self) {
        return nb::make_tuple(copied(self.shown), copied(self.sources), copied(self.targets), copied(self.kinds));
      });
}
