// The rules of a dynamic group: what one failure or repair does to its gates.
#pragma once

#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

namespace faultwise {

enum class Kind { event, vote, negation, parity, before, first, spare, copy, dependent, sequence, exclusive };

// `number` is an event's phases, a vote's minimum, the input that a spare gate starts on, or 1 where a tie is out of
// order. Inputs come before their users, but for the trigger of a `dependent`.
struct Node {
  Kind kind;
  int number;
  std::vector<int> inputs;
  std::vector<std::pair<int, int>> wakers;  // spare gates, each with the input that holds this; none if always active
  bool fails_active, fails_waiting, is_repaired, may_not_start;
};

// A node is `safe` if it can never fail, and `forgotten` if no output can depend on it any more.
enum Status : std::uint16_t { working, failed, safe, forgotten };

// One word for each node: its status, whether it is active, and an event's phase or the input that a gate has in use.
using State = std::vector<std::uint16_t>;

// The rate of a move is a product of factors. Each node has these, in this order.
enum Factor { active_rate, waiting_rate, repair_rate, fails_to_start, starts, factors_of_a_node };

using Blocks = std::vector<std::vector<int>>;  // lists of nodes that may change places

class Machine {
 public:
  using Found = std::function<void(const State&, const std::vector<int>& factors)>;

  // Each of the `mirrors` reorders all nodes, and leaves the machine as it is.
  Machine(std::vector<Node> nodes, std::vector<int> outputs, std::vector<int> dependents, std::vector<Blocks> alike,
          Blocks mirrors);

  int size() const { return static_cast<int>(nodes_.size()); }
  std::int64_t shown(const std::uint16_t* state) const;
  // False if these events cannot all be failed at time 0.
  bool start(const std::vector<int>& events, const Found& found);
  void moves(const State& state, const Found& found);

 private:
  bool is_settled(const State& state, int node) const;
  bool is_active(const State& state, int node) const;
  bool is_free(const State& state, int unit) const;
  bool update(const State& old, State& state) const;
  void claim(State& state, int gate) const;
  void wake(State& state, std::vector<int>& called) const;
  void finish(State& state, std::vector<int> called, const Found& found);
  void forget(State& state);
  void sort_blocks(State& state) const;
  void take_least_image(State& state);

  std::vector<Node> nodes_;
  std::vector<int> outputs_, dependents_, events_, gates_, sleepers_;
  std::vector<Blocks> alike_;
  Blocks mirrors_;
  std::vector<char> lasts_, stays_active_, needed_;
  std::vector<std::vector<std::pair<int, int>>> claimers_;
  std::vector<std::vector<int>> restrictions_;
  std::vector<int> factors_, pending_;
  State trial_, least_;
};

}  // namespace faultwise
