#include "simulator.hpp"

#include <algorithm>
#include <cmath>
#include <set>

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
      event_bits_(net_.marking.size()) {
    for (std::size_t bit = 0; bit < net_.event_places.size(); ++bit)
        event_bits_[net_.event_places[bit]] |= std::int64_t{1} << bit;
    std::vector<std::vector<int>> needing(net_.marking.size()), inhibited(net_.marking.size());
    const int count = static_cast<int>(net_.transitions.size());
    for (int number = 0; number < count; ++number) {
        const Transition& transition = net_.transitions[number];
        for (const auto& arc : transition.takes) needing[arc.first].push_back(number);
        for (const auto& arc : transition.reads) needing[arc.first].push_back(number);
        for (const auto& arc : transition.inhibitors) inhibited[arc.first].push_back(number);
    }
    for (int number = 0; number < count; ++number) {
        std::set<int> starved, touched{number};
        for (const auto& [place, tokens] : net_.transitions[number].takes) {
            starved.insert(needing[place].begin(), needing[place].end());
            touched.insert(inhibited[place].begin(), inhibited[place].end());
        }
        for (const auto& [place, tokens] : net_.transitions[number].gives) {
            touched.insert(needing[place].begin(), needing[place].end());
            touched.insert(inhibited[place].begin(), inhibited[place].end());
        }
        starved.erase(number);
        starved_.emplace_back(starved.begin(), starved.end());
        touched_.emplace_back(touched.begin(), touched.end());
    }
}

Status Simulator::advance(std::int64_t steps) {
    for (; steps > 0; --steps) {
        if (!playing_) {
            if (histories_left_ == 0) return Status::done;
            start_history();
        }
        const double next = agenda_.earliest();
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
    for (int number = 0; number < static_cast<int>(net_.transitions.size()); ++number) review(number);
}

void Simulator::end_history() {
    tally_stay(never);
    playing_ = false;
}

bool Simulator::is_enabled(int number) const {
    const Transition& transition = net_.transitions[number];
    for (const auto& [place, tokens] : transition.takes)
        if (marking_[place] < tokens) return false;
    for (const auto& [place, tokens] : transition.reads)
        if (marking_[place] < tokens) return false;
    for (const auto& [place, tokens] : transition.inhibitors)
        if (marking_[place] >= tokens) return false;
    return true;
}

// Draws a delay if the transition has become enabled, and forgets it if it has become disabled.
void Simulator::review(int number) {
    const bool enabled = is_enabled(number);
    if (enabled != agenda_.is_set(number))
        agenda_.set(number, enabled ? now_ + random_.draw(net_.transitions[number].delay) : never);
}

int Simulator::choose(double time) {
    due_.clear();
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
    agenda_.set(number, never);
    for (const auto& [place, tokens] : transition.takes)
        if ((marking_[place] -= tokens) == 0) mask_ &= ~event_bits_[place];
    for (const int other : starved_[number])
        if (agenda_.is_set(other) && !is_enabled(other)) agenda_.set(other, never);
    for (const auto& [place, tokens] : transition.gives)
        if ((marking_[place] += tokens) > 0) mask_ |= event_bits_[place];
    for (const int other : touched_[number]) review(other);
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
