#include "machine.hpp"

#include <algorithm>

namespace faultwise {
namespace {

constexpr std::uint16_t status_bits = 3, active_bit = 4;
constexpr int place_shift = 3;

Status status(std::uint16_t word) { return static_cast<Status>(word & status_bits); }
int place(std::uint16_t word) { return word >> place_shift; }
bool uses(std::uint16_t word, int input) { return status(word) == working && place(word) == input; }
bool restricts(Kind kind) { return kind == Kind::sequence || kind == Kind::exclusive; }

void set(std::uint16_t& word, Status now, int at = 0) {
  word = static_cast<std::uint16_t>((word & active_bit) | now | at << place_shift);
}

}  // namespace

Machine::Machine(std::vector<Node> nodes, std::vector<int> outputs, std::vector<int> dependents,
                 std::vector<Blocks> alike, Blocks mirrors)
    : nodes_(std::move(nodes)),
      outputs_(std::move(outputs)),
      dependents_(std::move(dependents)),
      alike_(std::move(alike)),
      mirrors_(std::move(mirrors)),
      lasts_(nodes_.size(), 1),
      stays_active_(nodes_.size(), 1),
      claimers_(nodes_.size()),
      restrictions_(nodes_.size()) {
  for (bool changed = true; changed;) {  // triggers may form cycles
    changed = false;
    for (int n = 0; n < size(); ++n) {
      const Node& node = nodes_[n];
      bool lasts = !node.is_repaired && node.kind != Kind::negation && node.kind != Kind::parity;
      for (const int input : node.inputs) lasts = lasts && lasts_[input];
      if (lasts_[n] && !lasts) lasts_[n] = 0, changed = true;
    }
  }
  for (int n = size(); n-- > 0;) {
    const Node& node = nodes_[n];
    for (const auto& [gate, input] : node.wakers)
      if (!lasts_[nodes_[gate].inputs[input]] || !stays_active_[gate]) stays_active_[n] = 0;
    if (!node.wakers.empty()) sleepers_.push_back(n);
    auto& above = restrictions_[n];
    if (restricts(node.kind)) above.push_back(n);
    std::sort(above.begin(), above.end());
    above.erase(std::unique(above.begin(), above.end()), above.end());
    if (node.kind == Kind::dependent) continue;
    for (const int input : node.inputs) restrictions_[input].insert(restrictions_[input].end(), above.begin(), above.end());
  }
  for (int n = 0; n < size(); ++n) {
    const Node& node = nodes_[n];
    (node.kind == Kind::event ? events_ : gates_).push_back(n);
    if (node.kind != Kind::spare) continue;
    for (int i = 0; i < static_cast<int>(node.inputs.size()); ++i) claimers_[node.inputs[i]].emplace_back(n, i);
  }
}

std::int64_t Machine::shown(const std::uint16_t* state) const {
  std::int64_t mask = 0;
  for (std::size_t bit = 0; bit < outputs_.size(); ++bit)
    if (status(state[outputs_[bit]]) == failed) mask |= std::int64_t{1} << bit;
  return mask;
}

bool Machine::is_settled(const State& state, int node) const {
  const Status now = status(state[node]);
  return now >= safe || (now == failed && lasts_[node]);
}

bool Machine::is_active(const State& state, int node) const {
  return nodes_[node].wakers.empty() || (state[node] & active_bit);
}

bool Machine::is_free(const State& state, int unit) const {
  for (const auto& [gate, input] : claimers_[unit])
    if (uses(state[gate], input)) return false;
  return true;
}

void Machine::claim(State& state, int gate) const {
  const auto& units = nodes_[gate].inputs;
  const auto works = [&](int unit) { return status(state[unit]) == working || status(state[unit]) == safe; };
  if (status(state[gate]) == working && works(units[place(state[gate])])) return;
  const auto next = std::find_if(units.begin(), units.end(), [&](int u) { return works(u) && is_free(state, u); });
  if (next == units.end())
    set(state[gate], failed);
  else
    set(state[gate], working, static_cast<int>(next - units.begin()));
}

// Brings every gate up to date, inputs first. False if the step breaks a sequence or an exclusion.
bool Machine::update(const State& old, State& state) const {
  const auto is = [&](int n) { return status(state[n]) == failed; };
  const auto was = [&](int n) { return status(old[n]) == failed; };
  const auto never = [&](int n) { return status(state[n]) == safe; };
  const auto for_good = [&](int n) { return is(n) && lasts_[n]; };
  for (const int n : gates_) {
    if (is_settled(state, n)) continue;
    const Node& node = nodes_[n];
    if (node.kind == Kind::spare) {
      claim(state, n);
      continue;
    }
    int down = 0, possible = 0;
    for (const int input : node.inputs) down += is(input), possible += !never(input);
    const int a = node.inputs.empty() ? 0 : node.inputs.front(), b = node.inputs.empty() ? 0 : node.inputs.back();
    bool holds = false, cannot = false;
    switch (node.kind) {
      case Kind::vote:
        holds = down >= node.number, cannot = possible < node.number;
        break;
      case Kind::negation:
        holds = !down, cannot = for_good(a);
        break;
      case Kind::parity:
        holds = down % 2;
        break;
      case Kind::before:
        holds = down == 2 && (was(n) || (!was(b) && (was(a) || !node.number)));
        cannot = possible < 2 || for_good(b);
        break;
      case Kind::first:
        holds = is(a) && (was(n) || (!was(a) && !was(b) && !(node.number && is(b))));
        cannot = never(a) || for_good(b);
        break;
      case Kind::copy:
        holds = down, cannot = !possible;
        break;
      case Kind::dependent:
        holds = is(n), cannot = !possible;
        break;
      case Kind::sequence:
        if (is(b) && !was(b) && !is(a)) return false;
        cannot = for_good(a) || never(b);
        break;
      case Kind::exclusive:
        if (down > 1) return false;
        cannot = possible < 2;
        break;
      case Kind::event:
      case Kind::spare:
        break;
    }
    set(state[n], holds ? failed : cannot ? safe : working);
  }
  return true;
}

// From the top down, activates what an active gate has in use. `called` gains the events that may now fail to start.
void Machine::wake(State& state, std::vector<int>& called) const {
  const std::size_t earlier = called.size();
  for (const int n : sleepers_) {
    const bool was_active = state[n] & active_bit;
    if (is_settled(state, n) || (was_active && stays_active_[n])) continue;
    bool active = false;
    for (const auto& [gate, input] : nodes_[n].wakers) active |= uses(state[gate], input) && is_active(state, gate);
    state[n] = static_cast<std::uint16_t>(active ? state[n] | active_bit : state[n] & ~active_bit);
    if (active && !was_active && nodes_[n].may_not_start) called.push_back(n);
  }
  std::rotate(called.begin(), called.begin() + earlier, called.end());
}

// The steps that take no time: units start or fail to, and dependents follow their triggers.
void Machine::finish(State& state, std::vector<int> called, const Found& found) {
  for (bool moved = true; moved;) {
    wake(state, called);
    while (!called.empty()) {
      const int n = called.back();
      called.pop_back();
      if (status(state[n]) != working) continue;
      State other = state;
      set(other[n], failed);
      if (!update(state, other)) continue;
      factors_.push_back(n * factors_of_a_node + fails_to_start);
      const std::size_t count = factors_.size();
      finish(other, called, found);
      factors_.resize(count);
      factors_.back() = n * factors_of_a_node + starts;
    }
    moved = false;
    for (const int n : dependents_) {
      const bool due = status(state[nodes_[n].inputs[0]]) == failed;
      if (is_settled(state, n) || due == (status(state[n]) == failed)) continue;
      trial_ = state;
      set(trial_[n], due ? failed : working);
      if ((moved = update(state, trial_))) {
        state.swap(trial_);
        break;
      }
    }
  }
  forget(state);
  take_least_image(state);
  found(state, factors_);
}

// Keeps only what can still change an output, so that states which differ in nothing else become one.
void Machine::forget(State& state) {
  needed_.assign(nodes_.size(), 0);
  const auto need = [&](int n) {
    if (needed_[n]) return;
    needed_[n] = 1;
    if (!is_settled(state, n) || status(state[n]) == safe) pending_.push_back(n);
  };
  for (const int n : outputs_) need(n);
  while (!pending_.empty()) {
    const int n = pending_.back();
    pending_.pop_back();
    const bool is_kept = lasts_[n] && !is_free(state, n);
    for (const auto& [gate, input] : claimers_[n])
      if (!is_kept || uses(state[gate], input)) need(gate);
    if (status(state[n]) == safe) continue;  // a unit that never fails can still be taken
    const Node& node = nodes_[n];
    for (int i = 0; i < static_cast<int>(node.inputs.size()); ++i) {
      const int input = node.inputs[i];
      const bool is_lost = node.kind == Kind::spare && lasts_[input] && !uses(state[n], i) &&
                           (status(state[input]) == failed || !is_free(state, input));
      if (!is_lost) need(input);
    }
    if (!(state[n] & active_bit) || !stays_active_[n])
      for (const auto& waker : node.wakers) need(waker.first);
    if (node.kind == Kind::event || node.kind == Kind::dependent)
      for (const int restriction : restrictions_[n]) need(restriction);
  }
  for (int n = 0; n < size(); ++n) {
    if (!needed_[n])
      state[n] = forgotten;
    else if (is_settled(state, n))
      state[n] = status(state[n]);
  }
}

void Machine::sort_blocks(State& state) const {
  for (const Blocks& blocks : alike_) {
    for (std::size_t next = 1; next < blocks.size(); ++next) {
      for (std::size_t at = next; at > 0; --at) {
        const auto &left = blocks[at - 1], &right = blocks[at];
        std::size_t i = 0;
        while (i < left.size() && state[left[i]] == state[right[i]]) ++i;
        if (i == left.size() || state[left[i]] < state[right[i]]) break;
        for (; i < left.size(); ++i) std::swap(state[left[i]], state[right[i]]);
      }
    }
  }
}

void Machine::take_least_image(State& state) {
  sort_blocks(state);
  if (mirrors_.empty()) return;
  least_ = state;
  trial_.resize(state.size());
  for (const auto& mirror : mirrors_) {
    for (int n = 0; n < size(); ++n) trial_[n] = state[mirror[n]];
    sort_blocks(trial_);
    if (trial_ < least_) least_.swap(trial_);
  }
  state.swap(least_);
}

bool Machine::start(const std::vector<int>& events, const Found& found) {
  State old(nodes_.size(), working);
  for (const int n : gates_)
    if (nodes_[n].kind == Kind::spare) set(old[n], working, nodes_[n].number);
  std::vector<int> running;
  wake(old, running);
  State state = old;
  for (const int n : events_)
    if (!nodes_[n].fails_active && !nodes_[n].fails_waiting && !nodes_[n].may_not_start) set(state[n], safe);
  for (const int n : events) set(state[n], failed);
  if (!update(old, state)) return false;
  factors_.clear();
  finish(state, {}, found);
  return true;
}

void Machine::moves(const State& state, const Found& found) {
  State next;
  for (const int n : events_) {
    if (is_settled(state, n)) continue;
    const Node& node = nodes_[n];
    const bool is_down = status(state[n]) == failed, active = is_active(state, n);
    if (!is_down && !(active ? node.fails_active : node.fails_waiting)) continue;
    next = state;
    set(next[n], is_down ? working : failed);
    if (!update(state, next)) continue;  // nor does the clock of an earlier phase run
    factors_.assign(1, n * factors_of_a_node + (is_down ? repair_rate : active ? active_rate : waiting_rate));
    if (is_down && node.may_not_start && !node.wakers.empty()) next[n] |= active_bit;  // to run on is no call
    if (!is_down && place(state[n]) + 1 < node.number) {
      next = state;
      set(next[n], working, place(state[n]) + 1);
    }
    finish(next, {}, found);
  }
}

}  // namespace faultwise
