// The kernel as Python sees it; _kernel.pyi describes each name. Nothing that takes time holds the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "bdd/builder.hpp"
#include "bdd/sifting.hpp"
#include "bounds/bounds.hpp"
#include "cut_sets/families.hpp"
#include "cut_sets/unions.hpp"
#include "sweeps/enablers.hpp"

namespace nb = nanobind;
using namespace faultwise;

namespace {

using Array = nb::ndarray<double, nb::c_contig, nb::device::cpu>;
using Input = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;
using Indices = nb::ndarray<const int64_t, nb::c_contig, nb::device::cpu>;
using Counts = std::vector<uint32_t>;
using Flags = std::vector<bool>;
using Weights = std::vector<double>;

// The last axis holds the rows of the batch.
Table table_of(const Array& array, size_t items, const Array& like) {
  if (array.ndim() == 0 || like.ndim() == 0) throw std::invalid_argument("an array has no axis");
  const size_t rows = like.shape(like.ndim() - 1);
  if (array.size() != items * rows) throw std::invalid_argument("an array has the wrong size");
  return {array.data(), rows};
}

Valuation valuation_of(const Input& probabilities, const std::optional<Input>& flux, Weights weights) {
  const auto check = [](const double* numbers, size_t count) {
    if (!all_finite_and_not_negative(numbers, numbers + count))
      throw std::invalid_argument("a probability, flux or weight is negative or not finite");
  };
  if (weights.empty()) throw std::invalid_argument("a valuation needs a row");
  check(weights.data(), weights.size());
  for (const Input* array : {&probabilities, flux ? &*flux : &probabilities}) {
    if (array->shape(0) != probabilities.shape(0) || array->shape(1) != weights.size())
      throw std::invalid_argument("an array has the wrong size");
    check(array->data(), array->size());
  }
  std::vector<Occurrence> cells(probabilities.size());
  for (size_t i = 0; i < cells.size(); ++i) cells[i] = {probabilities.data()[i], flux ? flux->data()[i] : 0};
  return {std::move(weights), std::move(cells), flux.has_value()};
}

template <class Job>
auto without_gil(size_t depth, const Clock& clock, Job job) {
  nb::gil_scoped_release release;
  std::optional<decltype(job())> result;
  run_with_stack(depth, clock, [&] { result.emplace(job()); });
  return std::move(*result);
}

// Keeps the GIL for work on so few nodes that handing it over would take longer.
struct Released {
  explicit Released(size_t nodes) {
    if (nodes > 2'000) release.emplace();
  }
  std::optional<nb::gil_scoped_release> release;
};

void bind_budgets(nb::module_& m) {
  nb::exception<OutOfSteps>(m, "OutOfSteps");
  nb::exception<OutOfNodes>(m, "OutOfNodes");
  nb::exception<OutOfTime>(m, "OutOfTime");
  Clock::poll_signals = [] {
    nb::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals()) throw nb::python_error();
  };
  nb::class_<Clock>(m, "Clock")
      .def(nb::init<double>())
      .def("within", &Clock::within)
      .def("remaining", &Clock::remaining)
      .def("check", &Clock::check)
      .def("cancel", &Clock::cancel);
  nb::class_<Budget>(m, "Budget").def("__init__", [](Budget* self, const Clock& clock, uint64_t steps, size_t nodes) {
    new (self) Budget{clock, steps, nodes};
  });
}

void bind_bdd(nb::module_& m) {
  nb::class_<Circuit>(m, "Circuit")
      .def("__init__", [](Circuit* self, uint32_t variables, std::vector<Gate> gates, Counts outputs) {
        new (self) Circuit{variables, std::move(gates), std::move(outputs)};
      });
  nb::class_<Builder>(m, "Builder")
      .def(nb::init<const Circuit&, Counts, const Clock&, size_t>())
      .def("advance", &Builder::advance, nb::arg(), nb::arg(), nb::arg("enough") = SIZE_MAX,
           nb::call_guard<nb::gil_scoped_release>())
      .def("sift", &Builder::sift, nb::call_guard<nb::gil_scoped_release>())
      .def("forest", &Builder::forest, nb::call_guard<nb::gil_scoped_release>())
      .def("result", &Builder::result, nb::call_guard<nb::gil_scoped_release>())
      .def("results",
           [](const Builder& self, std::shared_ptr<Layout> layout) {
             layout->expect_levels(self.levels());
             nb::gil_scoped_release release;
             return Diagram(self.store().nodes(), self.store().size(), self.outputs(), layout);
           })
      .def_prop_ro("progress", &Builder::progress)
      .def_prop_ro("nodes", &Builder::nodes)
      .def_prop_ro("steps", &Builder::steps);
  nb::class_<Bdd>(m, "Bdd")
      .def_prop_ro("nodes", [](const Bdd& f) { return f.nodes.size() - 1; })
      .def("__getstate__",
           [](const Bdd& f) {
             return std::make_tuple(nb::bytes(&f.nodes[0], f.nodes.size() * sizeof(Node)), f.root, f.levels);
           })
      .def("__setstate__",
           [](Bdd* self, const std::tuple<nb::bytes, Edge, uint32_t>& state) {
             const auto& [bytes, root, levels] = state;
             new (self) Bdd(Bdd::restore(bytes.data(), bytes.size(), root, levels));
           })
      .def("part", &Bdd::part)
      .def("sifted", &sifted, nb::call_guard<nb::gil_scoped_release>())
      .def("value",
           [](const Bdd& f, const Flags& values) {
             Edge e = f.root;
             while (e > kTrue) {
               const Node& node = f.nodes[e >> 1];
               e = (values.at(node.level) ? node.high : node.low) ^ (e & 1);
             }
             return e == kTrue;
           })
      .def("influence",
           [](const Bdd& f, const std::vector<uint8_t>& suspected, const Budget& budget) {
             if (suspected.size() != f.levels) throw std::invalid_argument("each level needs its directions");
             return without_gil(f.levels, budget.clock, [&] { return influence(f, suspected, budget); });
           })
      .def("freeze",
           [](const Bdd& f, std::shared_ptr<Layout> layout) {
             layout->expect_levels(f.levels);
             Released released(f.nodes.size() + layout->states.size());
             return Diagram(&f.nodes[0], f.nodes.size(), {f.root}, layout);
           })
      .def("split",
           [](const Bdd& f, std::shared_ptr<Layout> layout, const Flags& wanted, const Budget& budget) {
             layout->expect_levels(f.levels);
             nb::gil_scoped_release release;
             return split(f, layout, wanted, budget);
           })
      .def("prime_implicants",
           [](const Bdd& f, bool negated, const std::vector<uint8_t>& directions, const Budget& budget) {
             return without_gil(3 * f.levels, budget.clock,
                                [&] { return prime_implicants(f, negated, directions, budget); });
           })
      .def("minimal_departures", [](const Bdd& f, bool negated, const Flags& at_rest, const Budget& budget) {
        return without_gil(3 * f.levels, budget.clock, [&] { return minimal_departures(f, negated, at_rest, budget); });
      });
}

void bind_sweeps(nb::module_& m) {
  nb::class_<Layout>(m, "Layout")
      .def("__init__", [](Layout* self, const Counts& widths, const Counts& state_counts, const Indices& states,
                          const Counts& pair_counts, const Indices& flat) {
        std::vector<std::array<uint32_t, 2>> pairs(flat.size() / 2);
        for (size_t i = 0; i < 2 * pairs.size(); ++i) pairs[i / 2][i % 2] = flat.data()[i];
        new (self)
            Layout(widths, state_counts, {states.data(), states.data() + states.size()}, pair_counts, std::move(pairs));
      });
  nb::class_<Diagram>(m, "Diagram")
      .def_prop_ro("size",
                   [](const Diagram& self) { return (self.children.size() + self.losses.children.size()) / 2 + 1; })
      .def_prop_ro("roots", [](const Diagram& self) { return self.roots.size(); })
      .def(
          "probabilities",
          [](const Diagram& self, const Array& states, const Array& out) {
            const Table in = table_of(states, self.layout->states.size(), states);
            const Table results = table_of(out, 2 * self.roots.size(), states);
            Released released((self.children.size() + self.layout->states.size()) * in.rows);
            self.probabilities(in, results);
          },
          nb::arg(), nb::arg().noconvert())
      .def(
          "conditionals",
          [](const Diagram& self, const Array& states, bool precise, const Array& given, const Array& changes) {
            const Table in = table_of(states, self.layout->states.size(), states);
            const Table first = table_of(given, 2 * self.layout->states.size(), states);
            const Table second = table_of(changes, 3 * self.layout->pairs.size(), states);
            Released released((self.children.size() + self.losses.children.size() + self.layout->states.size()) *
                              in.rows);
            self.conditionals(in, precise, first, second);
          },
          nb::arg(), nb::arg(), nb::arg().noconvert(), nb::arg().noconvert())
      .def(
          "held_rates",
          [](const Diagram& self, const Array& states, const Array& rising, const Array& falling,
             const std::optional<Array>& split_flux, bool precise, const Array& out) {
            const Table in = table_of(states, self.layout->states.size(), states);
            const auto flux = [&](const Array& array) {
              return table_of(array, 2 * self.layout->pairs.size(), states);
            };
            const Moves moves{flux(rising), flux(falling), split_flux ? flux(*split_flux) : Table{}};
            const Table results = table_of(out, 2 * self.layout->states.size(), states);
            nb::gil_scoped_release release;
            self.held_rates(in, moves, precise, results);
          },
          nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg().noconvert())
      .def(
          "envelope",
          [](const Diagram& self, const Array& low, const Array& high, const std::optional<Array>& flux,
             const Array& out) {
            const Table corners[2] = {table_of(low, self.layout->states.size(), out),
                                      table_of(high, self.layout->states.size(), out)};
            const Table jumps = flux ? table_of(*flux, 2 * self.layout->pairs.size(), out) : Table{};
            const Table results = table_of(out, 6, out);
            nb::gil_scoped_release release;
            envelope(self, corners, flux ? &jumps : nullptr, results);
          },
          nb::arg(), nb::arg(), nb::arg().none(), nb::arg().noconvert());
  nb::class_<EnablerSweep>(m, "EnablerSweep")
      .def("__init__",
           [](EnablerSweep* self, const Bdd& f, bool negated, std::shared_ptr<Layout> layout, const Budget& budget) {
             layout->expect_levels(f.levels);
             nb::gil_scoped_release release;
             new (self) EnablerSweep(f, negated, layout, budget);
           })
      .def_ro("steps", &EnablerSweep::steps)
      .def(
          "rates",
          [](const EnablerSweep& self, const Array& states, const Array& flux, const Array& out) {
            const Table in = table_of(states, self.layout().states.size(), states);
            const Table weights = table_of(flux, self.layout().pairs.size(), states);
            const Table results = table_of(out, 2 * self.layout().pairs.size(), states);
            nb::gil_scoped_release release;
            self.rates(in, weights, results);
          },
          nb::arg(), nb::arg(), nb::arg().noconvert());
}

void bind_cut_sets(nb::module_& m) {
  using Id = Families::Id;
  const auto released = nb::call_guard<nb::gil_scoped_release>();
  nb::class_<Implicants>(m, "Implicants");
  nb::class_<Unions>(m, "Unions")
      .def(nb::init<const Implicants&, std::shared_ptr<Layout>, Budget>(), nb::keep_alive<1, 2>())
      .def_prop_ro("steps", [](const Unions& self) { return self.budget().steps; })
      .def("holding", [](Unions& self, const Counts& literals) {
        return without_gil(3 * self.levels(), self.budget().clock, [&] { return self.holding(literals); });
      });
  nb::class_<Valuation>(m, "Valuation")
      .def(
          "__init__",
          [](Valuation* self, const Input& probabilities, const std::optional<Input>& flux, Weights weights) {
            new (self) Valuation(valuation_of(probabilities, flux, std::move(weights)));
          },
          nb::arg(), nb::arg().none(), nb::arg());
  nb::class_<Families>(m, "Families")
      .def(nb::init<Budget>())
      .def_ro("items", &Families::items)
      .def("add",
           [](Families& self, const Implicants& implicants, const std::vector<Families::Origin>& blocks) {
             return without_gil(4 * implicants.levels, self.budget.clock, [&] { return self.add(implicants, blocks); });
           })
      .def("within_order",
           [](Families& self, Id family, uint32_t order) {
             return without_gil(self.depth(family), self.budget.clock,
                                [&] { return self.within_order(family, order); });
           })
      .def("above",
           [](Families& self, Id family, const Weights& weights, double cutoff) {
             return without_gil(2 * self.depth(family), self.budget.clock,
                                [&] { return self.above(family, weights, cutoff); });
           })
      .def("worth_at_least",
           [](Families& self, Id family, const Valuation& valuation, double cutoff) {
             return without_gil(2 * self.depth(family), self.budget.clock,
                                [&] { return self.worth_at_least(family, valuation, cutoff); });
           })
      .def("most_valuable", &Families::most_valuable, released)
      .def("sums", &Families::sums, released)
      .def("rare_event", &Families::rare_event, released)
      .def("upper_bound", &Families::upper_bound, released)
      .def("magnitude", &Families::magnitude, released)
      .def("count", &Families::count, released)
      .def("heaviest", &Families::heaviest, released)
      .def("holding", &Families::holding, released)
      .def("companions", &Families::companions, released);
}

void bind_bounds(nb::module_& m) {
  nb::class_<Encloser>(m, "Encloser")
      .def(nb::init<const Circuit&, Counts, Weights, size_t>())
      .def("run",
           [](Encloser& self, double tolerance, size_t kept, const Budget& budget) {
             return without_gil(self.levels(), budget.clock, [&] { return self.run(tolerance, kept, budget); });
           })
      .def("needed", &Encloser::needed)
      .def_ro("steps", &Encloser::steps);
}

}  // namespace

NB_MODULE(_kernel, m) {
  nb::set_leak_warnings(false);  // a traceback that is still held at exit keeps objects alive, and that is no fault
  bind_budgets(m);
  bind_bdd(m);
  bind_sweeps(m);
  bind_cut_sets(m);
  bind_bounds(m);
}
