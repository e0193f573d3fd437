#include "system.hpp"

#include <algorithm>
#include <map>

namespace ibpcut {

System::System(const Identities& identities, const std::vector<Indices>& masters, const std::vector<Indices>& targets,
               bool use_syzygies, u64 seed)
    : identities_(identities), substitution_(identities.recorder()), masters_(u32(masters.size())) {
  for (const Indices& master : masters) {
    u32 n = number(master);
    steps_[n] = substitution_.input();
  }
  std::vector<SectorPlan> plans = plan(targets, use_syzygies, seed);
  for (; !plans.empty(); plans.pop_back()) factorise(plans.back());
}

u32 System::number(const Indices& integral) {
  u32 n = integrals_.insert(integral);
  if (n == steps_.size()) steps_.push_back(NONE);
  return n;
}

std::vector<System::SectorPlan> System::plan(const std::vector<Indices>& targets, bool use_syzygies, u64 seed) {
  const Field& field = identities_.field();
  // A sector's number exceeds those of all sectors below it.
  std::map<Sector, std::vector<u32>, std::greater<>> waiting;
  std::vector<u64> weights;
  std::vector<u8> listed;
  auto demand = [&](const Indices& integral, u64 weight) {
    u32 n = number(integral);
    weights.resize(integrals_.size());
    listed.resize(integrals_.size());
    weights[n] = field.add(weights[n], weight);
    if (n >= masters_ && !std::exchange(listed[n], 1)) waiting[integral.sector()].push_back(n);
    return n;
  };
  Random random(seed);
  for (const Indices& target : targets)
    if (identities_.is_live(target.sector())) demand(target, random.nonzero(field));

  std::vector<SectorPlan> plans;
  for (; !waiting.empty(); waiting.erase(waiting.begin())) {
    Sector sector = waiting.begin()->first;
    std::vector<std::pair<Indices, u64>> wanted;
    for (u32 n : waiting.begin()->second)
      if (weights[n]) wanted.emplace_back(integrals_[n], weights[n]);
    if (wanted.empty()) continue;
    std::vector<Indices> masters;
    for (u32 n = 0; n < masters_; ++n)
      if (integrals_[n].sector() == sector) masters.push_back(integrals_[n]);
    Selection selection = select_identities(identities_, sector, masters, wanted, use_syzygies, operators_);
    syzygy_degree_ = std::max(syzygy_degree_, selection.syzygy_degree);

    SectorPlan plan{sector, {}, {}};
    Numbering<Indices> lower;
    std::vector<u64> totals;
    for (const Weighted& part : selection.identities) {
      const Indices& at = part.identity.seed;
      plan.identities.push_back(part.identity);
      identities_.for_each_term(*part.identity.op, at, [&](const Indices& integral, const ShiftTerm& term) {
        if (integral.sector() == sector) return;
        u32 n = lower.insert(integral);
        if (n == totals.size()) totals.push_back(0);
        totals[n] = field.sub(totals[n], field.mul(part.weight, identities_.value(term, at)));
      });
    }
    for (u32 n = 0; n < totals.size(); ++n)
      if (totals[n]) plan.lower.push_back(demand(lower[n], totals[n]));
    std::sort(plan.lower.begin(), plan.lower.end());
    plans.push_back(std::move(plan));
  }
  return plans;
}

void System::factorise(const SectorPlan& plan) {
  Numbering<Indices> unknowns;
  std::vector<LinearEquation> equations;
  for (const Seeded& identity : plan.identities) {
    LinearEquation equation;
    identities_.for_each_term(*identity.op, identity.seed, [&](const Indices& integral, const ShiftTerm& term) {
      u32 n = integrals_.find(integral);
      bool own = integral.sector() == plan.sector, unknown = own && n >= masters_;
      if (!own && (!std::binary_search(plan.lower.begin(), plan.lower.end(), n) || steps_[n] == NONE)) return;
      Node coefficient = identities_.coefficient(term, identity.seed);
      if (coefficient == ZERO) return;
      if (unknown) equation.unknowns.push_back({unknowns.insert(integral), coefficient});
      else equation.steps.push_back({steps_[n], coefficient});
    });
    equations.push_back(std::move(equation));
    equations_.push_back(identity);
  }
  std::vector<u32> solution = substitution_.solve(equations, unknowns.size());
  for (u32 k = 0; k < unknowns.size(); ++k)
    if (u32 n = integrals_.find(unknowns[k]); n != NONE) steps_[n] = solution[k];
}

u32 System::step_of(const Indices& target) const {
  if (!identities_.is_live(target.sector())) return NONE;
  u32 n = integrals_.find(target);
  if (n == NONE || steps_[n] == NONE) throw Unlucky("a target was not solved for");
  return steps_[n];
}

std::vector<Combination> System::reduce(const std::vector<Combination>& masters, const std::vector<Indices>& targets) {
  if (masters.size() != masters_) throw std::invalid_argument("need a vector for each master");
  std::vector<u32> wanted;
  for (const Indices& target : targets) wanted.push_back(step_of(target));
  return substitution_.evaluate(masters, wanted);
}

std::vector<Combination> System::reduce(const std::vector<Combination>& masters, const std::vector<IntegralSum>& sums) {
  if (masters.size() != masters_) throw std::invalid_argument("need a vector for each master");
  std::vector<u32> wanted;
  for (const IntegralSum& sum : sums) {
    Combination terms;
    for (const auto& [integral, coefficient] : sum)
      if (u32 step = step_of(integral); step != NONE) terms.push_back({step, coefficient});
    wanted.push_back(substitution_.step(terms, ONE));
  }
  return substitution_.evaluate(masters, wanted);
}

}  // namespace ibpcut
