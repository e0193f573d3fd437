// The least system of identities that reduces given integrals, solved sector by sector.
//
// From the top sector down, a random sum of the targets is reduced on each maximal cut. That shows which
// identities count, and which integrals of lower sectors they leave; all others cancel and are dropped.
// From the bottom up, each sector's block is then factorised. A sector with a symmetric one is not solved, if
// its integrals have short images there.
#pragma once
#include <map>
#include <optional>

#include "images.hpp"
#include "seeding.hpp"
#include "survey.hpp"
#include "syzygies.hpp"

namespace ibpcut {

class System {
 public:
  struct Options {
    bool syzygies;
    u64 seed;
    size_t threads = 1;
    // Each leads to a sector that has none. Masters stay as they are.
    std::vector<LineMap> maps = {};
    const Momenta* momenta = nullptr;
  };

  // A sector's syzygy and plain identities, the degree of the former, and whether it is mapped.
  using Counts = std::tuple<size_t, size_t, int, bool>;

  // `masters` are the irreducible integrals of all live sectors; they become the inputs, in this order.
  System(const Identities& identities, const std::vector<Indices>& masters,
         const std::vector<Indices>& targets, const Options& options);

  // The vector of each of these targets and then of each sum of targets, given a vector for each master.
  // With a transplant, the vectors and the sums' coefficients are in its target.
  std::vector<Combination> reduce(const std::vector<Combination>& masters,
                                  const std::vector<Indices>& targets, const std::vector<IntegralSum>& sums,
                                  Transplant* transplant) const;

  const Identities& identities() const { return identities_; }
  // The identities in use, from the lowest sector up.
  const std::vector<Seeded>& equations() const { return equations_; }
  const std::vector<std::pair<Sector, Counts>>& counts() const { return counts_; }

 private:
  struct SectorPlan {
    Sector sector = 0;
    std::vector<Seeded> identities;
    // Their weighted sum in lower sectors: the integrals that do not cancel, and later their numbers.
    std::vector<std::pair<Indices, u64>> remainder;
    std::vector<u32> lower;
    int syzygy_degree = -1;
    std::deque<Operator> operators;
    std::vector<Operator*> syzygies;
    std::optional<SyzygyRecord> record;
    Numbering<Indices> unknowns;
    Blocks pivots;
    std::vector<std::pair<u32, Combination>> images;  // in place of all that, by the integrals' numbers
  };
  using Level = std::map<Sector, std::vector<u32>>;

  u32 number(const Indices& integral);
  u32 demand(const Indices& integral, u64 weight);
  std::vector<std::pair<Indices, u64>> demanded(const std::vector<u32>& numbers) const;
  bool map_sector(SectorPlan& plan, const LineMap& map, const Momenta& momenta,
                  const std::vector<Indices>& targets);
  u32 step_of(const Indices& target) const;
  void plan_sector(SectorPlan& plan, const std::vector<Indices>& targets,
                   const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies) const;
  std::deque<SectorPlan> plan(const std::vector<Indices>& targets, const Options& options);
  // `is_lower` is room for a mark on each integral, and is false before and after.
  void factorise(SectorPlan& plan, std::vector<u8>& is_lower);
  void substitute_images(const SectorPlan& plan);

  const Identities& identities_;
  Substitution substitution_;
  std::deque<std::deque<Operator>> operators_;
  Numbering<Indices> integrals_;  // the masters first
  u32 masters_;
  std::vector<u32> steps_;
  // While the sectors are planned: the random sum, and its integrals by their number of lines.
  std::vector<u64> weights_;
  std::vector<u8> listed_;
  Level waiting_[MAX_LINES + 1];
  std::vector<Seeded> equations_;
  std::vector<std::pair<Sector, Counts>> counts_;
};

}  // namespace ibpcut
