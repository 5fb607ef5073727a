// The failure intensity of a function while one block is held in one state, for every state in one sweep.
//
//   w = Σ_moves flux(m) × P(¬f[from m] ∧ f[to m])
//
// is Beeson and Andrews' intensity with its repair terms. Holding a block in s takes its own moves out of the sum and
// puts f[s] for f. The moves below the block come up the diagram as a rate for each node. Those above it go down as
// flux that arrives at one child and leaves another, so that what they give is P(f[s] after) − P(f[s] before), and for
// a split pair also P(f[s] before ∧ ¬f[s] after). A fall is the rise of the move taken backwards.
#include "bypass.hpp"
#include "passes.hpp"

namespace faultwise {
namespace {

template <class Number>
class HeldSweep {
  using Plain = typename Number::Plain;

  // The flux of the moves above a node that leads to it before they happen, and after.
  struct Flow {
    Number before, after;
  };
  // The parts of a held rate. None is negative, so the one subtraction comes last and its rounding is known.
  struct Parts {
    Chances<Number> before, after;
    Number lost;
    Plain below;

    void operator+=(const Parts& x) {
      before += x.before, after += x.after;
      lost = lost + x.lost, below += x.below;
    }
    Plain rate() const { return crossing(before, after, lost) + below; }
  };
  // From a to b, and from b to a.
  struct PairFlux {
    Number one_way[2], split[2];
  };

 public:
  explicit HeldSweep(const Diagram& diagram)
      : diagram_(diagram),
        layout_(*diagram.layout),
        root_(diagram.roots.at(0)),
        block_of_(blocks_by_node(diagram, layout_.blocks.size())),
        block_of_loss_(blocks_by_node(diagram.losses, layout_.blocks.size())),
        p_(layout_.states.size()),
        flux_(layout_.pairs.size()),
        value_(diagram.size()),
        flow_(diagram.size()),
        loss_(diagram.losses.size()),
        loss_flow_(diagram.losses.size()),
        reach_(diagram.size()),
        rate_(diagram.size()) {}

  void run(const Table& states, const Moves& moves, const Table& out) {
    for (size_t row = 0; row < states.rows; row += Number::kRows) {
      load(layout_, states, row, p_);
      sweep_up(diagram_, p_, value_.data());
      if (loss_.size()) sweep_up(diagram_.losses, p_, loss_.data());
      reach_.clear();
      reach_[root_] = Number::of(1).plain();
      sweep_down(diagram_, p_, reach_.data());
      for (size_t falls = 0; falls < 2; ++falls) {
        load_flux(moves, falls, row);
        bring_rates_up();
        send_flux_down([&](size_t state, const Plain& rate) { put(out, 2 * state + falls, row, rate); });
      }
    }
  }

 private:
  static Chances<Number> scaled(const Number& weight, const Chances<Number>& x) {
    return {weight * x.yes, weight * x.no};
  }

  void load_flux(const Moves& moves, size_t falls, size_t row) {
    const Table& one_way = falls ? moves.falling : moves.rising;
    for (size_t pair = 0; pair < flux_.size(); ++pair) {
      const auto along = [&](const Table& table, size_t side) {
        return table.data ? Number::load(table, 2 * pair + (side ^ falls), row) : Number::of(0);
      };
      flux_[pair] = {{along(one_way, 0), along(one_way, 1)}, {along(moves.split, 0), along(moves.split, 1)}};
    }
  }

  // A node's rate is that of its own block's moves, plus Σ_s P(s) × the rate of its child in s.
  void bring_rates_up() {
    for (size_t b = layout_.blocks.size(); b-- > 0;) {
      const Block& block = layout_.blocks[b];
      const uint32_t first = diagram_.first_node[b], end = diagram_.first_node[b + 1];
      const uint32_t* children = diagram_.children.data() + diagram_.first_child[b];
      const auto child = [&](uint32_t n, uint32_t s) { return children[size_t{n - first} * block.states + s]; };
      for (uint32_t n = first; n < end; ++n) {
        Plain sum{};
        for (uint32_t s = 0; s < block.states; ++s) sum += p_[block.first_state + s].plain() * rate_[child(n, s)];
        rate_[n] = sum;
      }
      for (size_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
        const uint32_t a = layout_.pairs[pair][0], z = layout_.pairs[pair][1];
        const PairFlux& flux = flux_[pair];
        for (size_t side = 0; side < 2; ++side) {
          if (is_zero(flux.one_way[side])) continue;
          const uint32_t from = side ? z : a, to = side ? a : z;
          for (uint32_t n = first; n < end; ++n)
            rate_[n] +=
                flux.one_way[side].plain() * crossing(value_[child(n, from)], value_[child(n, to)], Number::of(0));
        }
        // The rise of a split pair from a to b is its net change plus its loss; that from b to a is the loss alone.
        for (const Term& term : diagram_.splits[pair]) {
          const Number& lost = loss_[term.other];
          const Plain rise = crossing(value_[child(term.node, a)], value_[child(term.node, z)], lost);
          rate_[term.node] += flux.split[0].plain() * rise + flux.split[1].plain() * lost.plain();
        }
      }
    }
  }

  template <class Answer>
  void send_flux_down(Answer answer) {
    flow_.clear();
    loss_flow_.clear();
    Bypass<Parts> bypass(layout_.blocks.size());
    bypass.toward(block_of_[root_]).below += rate_[root_];
    for (size_t b = 0; b < layout_.blocks.size(); ++b) {
      const Block& block = layout_.blocks[b];
      const Parts skipping = bypass.enter();
      for (uint32_t s = 0; s < block.states; ++s) {
        Parts held = skipping;
        cross(b, s, held, bypass);
        if (loss_.size()) cross_losses(b, s, held, bypass);
        answer(block.first_state + s, held.rate());
      }
      start_moves(b, bypass);
    }
  }

  // Takes the flow at block b's nodes on through state s.
  void cross(size_t b, uint32_t s, Parts& held, Bypass<Parts>& bypass) {
    const Block& block = layout_.blocks[b];
    const Number chance = p_[block.first_state + s];
    size_t edge = diagram_.first_child[b] + s;
    for (uint32_t n = diagram_.first_node[b]; n < diagram_.first_node[b + 1]; ++n, edge += block.states) {
      const uint32_t next = diagram_.children[edge];
      const Plain below = reach_[n] * rate_[next];
      held.before += scaled(flow_[n].before, value_[next]);
      held.after += scaled(flow_[n].after, value_[next]);
      held.below += below;
      lead(b, next, &Flow::before, &Parts::before, chance * flow_[n].before, bypass);
      lead(b, next, &Flow::after, &Parts::after, chance * flow_[n].after, bypass);
      if (block_of_[next] > b + 1) bypass.toward(block_of_[next]).below += chance.plain() * below;
    }
  }

  void cross_losses(size_t b, uint32_t s, Parts& held, Bypass<Parts>& bypass) {
    const Block& block = layout_.blocks[b];
    const Layers& losses = diagram_.losses;
    size_t edge = losses.first_child[b] + s;
    for (uint32_t n = losses.first_node[b]; n < losses.first_node[b + 1]; ++n, edge += block.states) {
      held.lost = held.lost + loss_flow_[n] * loss_[losses.children[edge]];
      lead_loss(losses.children[edge], p_[block.first_state + s] * loss_flow_[n], bypass);
    }
  }

  // Adds the flux of block b's own moves to the flow below it.
  void start_moves(size_t b, Bypass<Parts>& bypass) {
    const Block& block = layout_.blocks[b];
    for (size_t pair = block.first_pair; pair < block.first_pair + block.pairs; ++pair) {
      const PairFlux& flux = flux_[pair];
      for (size_t side = 0; side < 2; ++side) {
        const Number net = side ? flux.one_way[1] : flux.one_way[0] + flux.split[0];
        if (is_zero(net)) continue;
        const uint32_t from = layout_.pairs[pair][side], to = layout_.pairs[pair][1 - side];
        const uint32_t* child = diagram_.children.data() + diagram_.first_child[b];
        for (uint32_t n = diagram_.first_node[b]; n < diagram_.first_node[b + 1]; ++n, child += block.states) {
          if (child[from] == child[to]) continue;
          const Number flow = net * Number::of(reach_[n]);
          lead(b, child[from], &Flow::before, &Parts::before, flow, bypass);
          lead(b, child[to], &Flow::after, &Parts::after, flow, bypass);
        }
      }
      for (const Term& term : diagram_.splits[pair])
        lead_loss(term.other, (flux.split[0] + flux.split[1]) * Number::of(reach_[term.node]), bypass);
    }
  }

  // Leads a flow from block b to a node, past the blocks between.
  void lead(size_t b, uint32_t node, Number Flow::* side, Chances<Number> Parts::* part, const Number& flow,
            Bypass<Parts>& bypass) {
    flow_[node].*side = flow_[node].*side + flow;
    if (block_of_[node] > b + 1) bypass.toward(block_of_[node]).*part += scaled(flow, value_[node]);
  }

  void lead_loss(uint32_t node, const Number& flow, Bypass<Parts>& bypass) {
    loss_flow_[node] = loss_flow_[node] + flow;
    Number& lost = bypass.toward(block_of_loss_[node]).lost;
    lost = lost + flow * loss_[node];
  }

  const Diagram& diagram_;
  const Layout& layout_;
  const uint32_t root_;
  const std::vector<uint32_t> block_of_, block_of_loss_;
  std::vector<Number> p_;
  std::vector<PairFlux> flux_;
  Buffer<Chances<Number>> value_;
  Buffer<Flow> flow_;
  Buffer<Number> loss_, loss_flow_;
  Buffer<Plain> reach_, rate_;
};

VECTORISED void held_rates_in_lanes(const Diagram& diagram, const Table& states, const Moves& moves, const Table& out) {
  HeldSweep<Lanes>(diagram).run(states, moves, out);
}

void check_flux(const Diagram& diagram, const Moves& moves) {
  const Layout& layout = *diagram.layout;
  for (const Table& table : {moves.rising, moves.falling, moves.split})
    if (table.data && !all_finite_and_not_negative(table.data, table.item(2 * layout.pairs.size())))
      throw std::invalid_argument("a flux is negative or not finite");
  if (!moves.split.data) return;
  for (size_t pair = 0; pair < layout.pairs.size(); ++pair) {
    const auto flows = [](double flux) { return flux > 0; };
    if (!diagram.is_split[pair] && std::any_of(moves.split.item(2 * pair), moves.split.item(2 * pair + 2), flows))
      throw std::invalid_argument("a pair that acts both ways is not split");
  }
}

}  // namespace

void Diagram::held_rates(const Table& states, const Moves& moves, bool precise, const Table& out) const {
  check_flux(*this, moves);
  if (precise) HeldSweep<Wide>(*this).run(states, moves, out);
  else held_rates_in_lanes(*this, states, moves, out);
}

}  // namespace faultwise
