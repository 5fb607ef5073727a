// The Python module faultwise._simulator; src/faultwise/_simulator.pyi describes it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "simulator.hpp"

namespace nb = nanobind;
using namespace faultwise;

namespace {

using TransitionFields = std::tuple<Arcs, Arcs, Arcs, Arcs, std::tuple<DelayKind, double, double, double>, double>;

Net checked_net(std::vector<Tokens> marking, std::vector<int> event_places,
                const std::vector<TransitionFields>& fields) {
  Net net{std::move(marking), std::move(event_places), {}};
  const auto check = [&](int place) {
    if (place < 0 || place >= static_cast<int>(net.marking.size())) throw std::invalid_argument("no such place");
  };
  if (net.event_places.size() > 62) throw std::invalid_argument("too many events");
  for (const int place : net.event_places) check(place);
  for (const auto& [takes, gives, reads, inhibitors, delay, weight] : fields) {
    for (const Arcs* arcs : {&takes, &gives, &reads, &inhibitors})
      for (const auto& arc : *arcs) check(arc.first);
    const auto [kind, start, a, b] = delay;
    net.transitions.push_back({takes, gives, reads, inhibitors, {kind, start, a, b}, weight});
  }
  return net;
}

template <typename Number>
nb::object copied(const std::vector<Number>& numbers) {
  return nb::cast(nb::ndarray<nb::numpy, const Number>(numbers.data(), {numbers.size()}), nb::rv_policy::copy);
}

}  // namespace

NB_MODULE(_simulator, module) {
  nb::enum_<Status>(module, "Status")
      .value("running", Status::running)
      .value("done", Status::done)
      .value("endless_loop", Status::endless_loop)
      .value("too_many_states", Status::too_many_states);

  nb::enum_<DelayKind>(module, "DelayKind")
      .value("fixed", DelayKind::fixed)
      .value("exponential", DelayKind::exponential)
      .value("weibull", DelayKind::weibull)
      .value("lognormal", DelayKind::lognormal)
      .value("gamma", DelayKind::gamma)
      .value("normal", DelayKind::normal)
      .value("uniform", DelayKind::uniform)
      .value("beta", DelayKind::beta);

  nb::class_<Simulator>(module, "Simulator")
      .def("__init__",
           [](Simulator* self, std::vector<Tokens> marking, std::vector<int> event_places,
              const std::vector<TransitionFields>& transitions, std::vector<double> edges, double warm_up,
              std::int64_t histories, std::size_t most_cells, const std::vector<std::uint32_t>& seed) {
             if (edges.size() < 2) throw std::invalid_argument("no bin");
             new (self) Simulator(checked_net(std::move(marking), std::move(event_places), transitions),
                                  std::move(edges), warm_up, histories, most_cells, seed);
           })
      .def("advance", &Simulator::advance, nb::call_guard<nb::gil_scoped_release>())
      .def("note", &Simulator::note)
      .def("split",
           [](Simulator& self, const std::vector<std::uint64_t>& keys, const std::vector<double>& levels,
              std::vector<double> times, std::vector<double> factors) {
             if (keys.size() != levels.size() || factors.size() != times.size() + 1)
               throw std::invalid_argument("sizes differ");
             Splitting splitting{{}, std::move(times), std::move(factors)};
             for (std::size_t i = 0; i < keys.size(); ++i) splitting.levels[keys[i]] = levels[i];
             self.split(std::move(splitting));
           })
      .def("notes",
           [](const Simulator& self) {
             const Notes& notes = self.notes();
             std::vector<std::uint64_t> keys;
             std::vector<std::int64_t> masks;
             std::vector<double> expected;
             for (const auto& [key, entries] : notes.entries) {
               keys.push_back(key);
               masks.push_back(entries.mask);
               expected.push_back(entries.expected);
             }
             return nb::make_tuple(copied(notes.instants), copied(notes.markings), copied(keys), copied(masks),
                                   copied(expected));
           })
      .def_prop_ro("firings", &Simulator::firings)
      .def("tallies", [](const Simulator& self) {
        const Tallies& t = self.tallies();
        return nb::make_tuple(copied(t.states), copied(t.hours), copied(t.present), copied(t.jumps), copied(t.counts));
      });
}
