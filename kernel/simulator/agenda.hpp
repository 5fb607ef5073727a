// When each transition is due, in a tournament tree: every node holds the earliest time below it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

namespace faultwise {

constexpr double never = std::numeric_limits<double>::infinity();

class Agenda {
   public:
    explicit Agenda(std::size_t transitions) {
        while (leaves_ < transitions) leaves_ *= 2;
        times_.assign(2 * leaves_, never);
    }

    void clear() { std::fill(times_.begin(), times_.end(), never); }
    double earliest() const { return times_[1]; }
    bool is_set(int transition) const { return times_[leaves_ + transition] != never; }

    void set(int transition, double time) {
        std::size_t node = leaves_ + transition;
        times_[node] = time;
        for (; node > 1; node /= 2) times_[node / 2] = time = std::min(time, times_[node ^ 1]);
    }

    // Appends the transitions that are due by `time`, of which there must be one below `node`.
    void collect(double time, std::vector<int>& due, std::size_t node = 1) const {
        while (node < leaves_) {
            const bool left = times_[2 * node] <= time, right = times_[2 * node + 1] <= time;
            if (left & right) collect(time, due, 2 * node);
            node = 2 * node + right;
        }
        due.push_back(static_cast<int>(node - leaves_));
    }

   private:
    std::size_t leaves_ = 1;
    std::vector<double> times_;
};

}  // namespace faultwise
