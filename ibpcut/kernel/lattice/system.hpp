// The least system of identities that reduces given integrals, solved sector by sector.
//
// From the top sector down, a random sum of the targets is reduced on each maximal cut. That shows which
// identities count, and which integrals of lower sectors they leave; all others cancel and are dropped.
// From the bottom up, each sector's block is then factorised.
#pragma once
#include "seeding.hpp"
#include "survey.hpp"

namespace ibpcut {

class System {
 public:
  // `masters` are the irreducible integrals of all live sectors; they become the inputs, in this order.
  System(const Identities& identities, const std::vector<Indices>& masters, const std::vector<Indices>& targets,
         bool use_syzygies, u64 seed);

  // The vector of each of these targets, or sums of targets, given a vector for each master.
  std::vector<Combination> reduce(const std::vector<Combination>& masters, const std::vector<Indices>& targets);
  std::vector<Combination> reduce(const std::vector<Combination>& masters, const std::vector<IntegralSum>& sums);

  const Identities& identities() const { return identities_; }
  // The identities in use, from the lowest sector up.
  const std::vector<Seeded>& equations() const { return equations_; }
  int syzygy_degree() const { return syzygy_degree_; }

 private:
  struct SectorPlan {
    Sector sector;
    std::vector<Seeded> identities;
    std::vector<u32> lower;  // the integrals of lower sectors that do not cancel
  };

  u32 number(const Indices& integral);
  u32 step_of(const Indices& target) const;
  std::vector<SectorPlan> plan(const std::vector<Indices>& targets, bool use_syzygies, u64 seed);
  void factorise(const SectorPlan& plan);

  const Identities& identities_;
  Substitution substitution_;
  std::deque<Operator> operators_;
  Numbering<Indices> integrals_;  // the masters first
  u32 masters_;
  std::vector<u32> steps_;
  std::vector<Seeded> equations_;
  int syzygy_degree_ = -1;
};

}  // namespace ibpcut
