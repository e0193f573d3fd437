#include "tube.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

constexpr size_t MOST_ENDS = 5000;

int excess(const Indices& integral, const Indices& end) {
  int sum = 0;
  for (int i = 0; i < MAX_LINES; ++i) sum += std::max(0, end[i] - integral[i]);
  return sum;
}

}  // namespace

std::vector<Indices> Tube::ends_among(const std::vector<Indices>& targets) {
  std::vector<Indices> ends;
  for (const Indices& target : targets)
    if (target.rank()) ends.push_back(target);
  std::stable_sort(ends.begin(), ends.end(),
                   [](const Indices& a, const Indices& b) { return a.rank() > b.rank(); });
  return ends.size() > MOST_ENDS ? std::vector<Indices>() : ends;
}

Tube::Tube(const std::vector<Indices>& targets, Sector sector, int size) : sector_(sector), size_(size) {
  for (Indices target : targets) {
    if (sector & ~target.sector() || (helps() && !width(target))) continue;
    for (auto& index : target.a) index = std::min<std::int8_t>(index, 0);
    ends_.push_back(target);
  }
}

int Tube::width(const Indices& integral) const {
  int least = helps() ? 256 : 0;
  for (auto end = ends_.begin(); least && end != ends_.end(); ++end)
    least = std::min(least, excess(integral, *end));
  return least;
}

const std::vector<Indices>& Tube::seeds(int rank, int width) {
  if (auto known = seeds_.find({rank, width}); known != seeds_.end()) return known->second;
  std::vector<Indices> found;
  if (!rank && !width) found.push_back(corner_of(sector_));
  // Each is reached from one seed: the one without a factor of its first numerator.
  for (int before = std::max(0, width - 1); rank && before <= width; ++before)
    for (const Indices& seed : seeds(rank - 1, before))
      for (int j = 0; j < size_; ++j) {
        if (has(sector_, j)) continue;
        if (Indices next = next_to(seed, j); this->width(next) == width) found.push_back(next);
        if (seed[j]) break;
      }
  return seeds_[{rank, width}] = std::move(found);
}

}  // namespace ibpcut
