#include "simulator.hpp"

#include <algorithm>
#include <cmath>

namespace faultwise {

namespace {

constexpr std::int64_t most_firings_at_once = 2'000'000;

// The latest time that is the same instant: sums of fixed delays may differ by rounding alone.
double with_rounding(double time) { return time + 4e-15 * std::abs(time); }

}  // namespace

Simulator::Simulator(Net net, std::vector<double> edges, double warm_up, std::int64_t histories, std::size_t most_cells,
                     const std::vector<std::uint32_t>& seed)
    : net_(std::move(net)),
      edges_(std::move(edges)),
      warm_up_(warm_up),
      histories_left_(histories),
      bins_(edges_.size() - 1),
      most_cells_(most_cells),
      random_(seed),
      agenda_(net_.transitions.size()),
      event_bits_(net_.marking.size()),
      tests_(net_.marking.size()) {
  for (std::size_t bit = 0; bit < net_.event_places.size(); ++bit)
    event_bits_[net_.event_places[bit]] |= std::int64_t{1} << bit;
  for (int number = 0; number < static_cast<int>(net_.transitions.size()); ++number) {
    const Transition& transition = net_.transitions[number];
    int unmet = 0;
    for (const Arcs* arcs : {&transition.takes, &transition.reads, &transition.inhibitors})
      for (const auto& [place, tokens] : *arcs) {
        const bool wanted = arcs != &transition.inhibitors;
        tests_[place].push_back({tokens, number, wanted});
        unmet += (net_.marking[place] >= tokens) != wanted;
      }
    first_unmet_.push_back(unmet);
  }
}

Status Simulator::advance(std::int64_t steps) {
  for (; steps > 0; --steps) {
    if (!playing_) {
      if (histories_left_ == 0) return Status::done;
      start_history();
    }
    const double next = agenda_.earliest(now_);
    if (next > with_rounding(now_)) {
      settle();
      if (tallies_.counts.size() + tallies_.hours.size() > most_cells_) return Status::too_many_states;
      if (with_rounding(next) >= edges_.back()) {
        end_history();
        continue;
      }
      now_ = next;
      firings_at_once_ = 0;
    } else if (++firings_at_once_ > most_firings_at_once) {
      return Status::endless_loop;
    }
    fire(choose(with_rounding(now_)));
  }
  return Status::running;
}

void Simulator::start_history() {
  playing_ = true;
  --histories_left_;
  marking_ = net_.marking;
  mask_ = 0;
  for (const int place : net_.event_places)
    if (marking_[place] > 0) mask_ |= event_bits_[place];
  // The random start keeps a net with fixed delays from being seen in the same phase in every history.
  now_ = edges_[0] - warm_up_ * (1 + random_.uniform());
  since_ = edges_[0];
  state_ = -1;
  bin_ = 0;
  firings_at_once_ = 0;
  agenda_.clear();
  unmet_ = first_unmet_;
  for (int number = 0; number < static_cast<int>(unmet_.size()); ++number) schedule(number);
}

void Simulator::end_history() {
  tally_stay(never);
  playing_ = false;
}

// Draws a delay for a transition that is enabled and has none.
void Simulator::schedule(int number) {
  if (unmet_[number] > 0 || agenda_.is_set(number)) return;
  const Delay& delay = net_.transitions[number].delay;
  if (delay.kind == DelayKind::fixed && delay.start == 0) agenda_.set_immediate(number);
  else agenda_.set(number, now_ + random_.draw(delay));
}

// A transition forgets its delay the moment that one of its tests fails.
void Simulator::add_tokens(int place, Tokens tokens) {
  const Tokens before = marking_[place], after = marking_[place] += tokens;
  mask_ = after > 0 ? mask_ | event_bits_[place] : mask_ & ~event_bits_[place];
  for (const Test& test : tests_[place]) {
    const bool holds = after >= test.tokens;
    if (holds == (before >= test.tokens)) continue;
    if (holds != test.wanted) {
      if (unmet_[test.transition]++ == 0) agenda_.cancel(test.transition);
    } else if (--unmet_[test.transition] == 0) {
      enabled_.push_back(test.transition);
    }
  }
}

int Simulator::choose(double time) {
  agenda_.collect(time, due_);
  if (due_.size() == 1) return due_[0];
  double total = 0;
  for (const int number : due_) total += net_.transitions[number].weight;
  double point = total * random_.uniform();
  for (const int number : due_)
    if ((point -= net_.transitions[number].weight) < 0) return number;
  return due_.back();
}

void Simulator::fire(int number) {
  const Transition& transition = net_.transitions[number];
  ++firings_;
  agenda_.cancel(number);
  enabled_.clear();
  for (const auto& [place, tokens] : transition.takes) add_tokens(place, -tokens);
  for (const auto& [place, tokens] : transition.gives) add_tokens(place, tokens);
  schedule(number);
  for (const int other : enabled_) schedule(other);
}

// Called when the marking is going to last: those passed through in no time are never tallied.
void Simulator::settle() {
  if (state_ >= 0 && tallies_.states[state_] == mask_) return;
  if (state_ < 0 || now_ < edges_[0]) {
    state_ = state_number(mask_);
    return;
  }
  tally_stay(now_);
  const Exit exit = exit_to(mask_);
  tallies_.counts[exit.jump * bins_ + bin_] += 1;
  state_ = exit.state;
}

// A jump at an edge belongs to the bin that starts there.
void Simulator::tally_stay(double until) {
  const std::size_t row = state_ * bins_;
  for (; bin_ < bins_ && edges_[bin_ + 1] <= with_rounding(until); ++bin_) {
    tallies_.hours[row + bin_] += std::max(edges_[bin_ + 1] - since_, 0.0);
    tallies_.present[row + bin_] += 1;
    since_ = edges_[bin_ + 1];
  }
  if (until == never) return;
  tallies_.hours[row + bin_] += std::max(until - since_, 0.0);
  since_ = until;
}

int Simulator::state_number(std::int64_t mask) {
  const auto [entry, is_new] = state_numbers_.try_emplace(mask, static_cast<int>(tallies_.states.size()));
  if (is_new) {
    tallies_.states.push_back(mask);
    tallies_.hours.resize(tallies_.hours.size() + bins_);
    tallies_.present.resize(tallies_.hours.size());
    exits_.emplace_back();
  }
  return entry->second;
}

Simulator::Exit Simulator::exit_to(std::int64_t mask) {
  for (const Exit& exit : exits_[state_])
    if (exit.mask == mask) return exit;
  const Exit exit{mask, state_number(mask), tallies_.jumps.size() / 2};
  tallies_.jumps.insert(tallies_.jumps.end(), {tallies_.states[state_], mask});
  tallies_.counts.resize(tallies_.counts.size() + bins_);
  exits_[state_].push_back(exit);
  return exit;
}

}  // namespace faultwise
