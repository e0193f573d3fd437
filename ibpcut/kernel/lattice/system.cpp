#include "system.hpp"

#include <algorithm>
#include <map>

#include "../parallel.hpp"

namespace ibpcut {

System::System(const Identities& identities, const std::vector<Indices>& masters,
               const std::vector<Indices>& targets, const Options& options)
    : identities_(identities), substitution_(identities.recorder()), masters_(u32(masters.size())) {
  for (const Indices& master : masters) {
    u32 n = number(master);
    steps_[n] = substitution_.input();
  }
  std::vector<SectorPlan> plans = plan(targets, options);
  for (; !plans.empty(); plans.pop_back()) factorise(plans.back());
}

u32 System::number(const Indices& integral) {
  u32 n = integrals_.insert(integral);
  if (n == steps_.size()) steps_.push_back(NONE);
  return n;
}

System::SectorPlan System::plan_sector(Sector sector, const std::vector<std::pair<Indices, u64>>& demand,
                                       bool use_syzygies) {
  std::vector<Indices> masters;
  for (u32 n = 0; n < masters_; ++n)
    if (integrals_[n].sector() == sector) masters.push_back(integrals_[n]);
  Selection selection = select_identities(identities_, sector, masters, demand, use_syzygies, operators_);
  SectorPlan plan{sector, {}, lower_terms(identities_, selection.identities), {}, selection.syzygy_degree};
  for (const Weighted& part : selection.identities) plan.identities.push_back(part.identity);
  return plan;
}

std::vector<System::SectorPlan> System::plan(const std::vector<Indices>& targets, const Options& options) {
  const Field& field = identities_.field();
  std::map<Sector, std::vector<u32>> waiting[MAX_LINES + 1];  // by the number of lines
  std::vector<u64> weights;
  std::vector<u8> listed;
  auto demand = [&](const Indices& integral, u64 weight) {
    u32 n = number(integral);
    weights.resize(integrals_.size());
    listed.resize(integrals_.size());
    weights[n] = field.add(weights[n], weight);
    Sector sector = integral.sector();
    if (n >= masters_ && !std::exchange(listed[n], 1))
      waiting[__builtin_popcount(sector)][sector].push_back(n);
    return n;
  };
  Random random(options.seed);
  for (const Indices& target : targets)
    if (identities_.is_live(target.sector())) demand(target, random.nonzero(field));

  std::vector<SectorPlan> plans;
  for (int lines = MAX_LINES; lines >= 0; --lines) {
    std::vector<std::pair<Sector, std::vector<u32>>> level(waiting[lines].begin(), waiting[lines].end());
    size_t first = plans.size();
    plans.resize(first + level.size());
    // Finding syzygies writes to the recorder, which takes one thread at a time.
    parallel_for(level.size(), options.syzygies ? 1 : options.threads, [&](size_t i) {
      std::vector<std::pair<Indices, u64>> wanted;
      for (u32 n : level[i].second)
        if (weights[n]) wanted.emplace_back(integrals_[n], weights[n]);
      if (!wanted.empty()) plans[first + i] = plan_sector(level[i].first, wanted, options.syzygies);
    });
    for (auto plan = plans.begin() + first; plan != plans.end(); ++plan) {
      for (const auto& [integral, weight] : std::exchange(plan->remainder, {}))
        plan->lower.push_back(demand(integral, field.neg(weight)));
      std::sort(plan->lower.begin(), plan->lower.end());
      syzygy_degree_ = std::max(syzygy_degree_, plan->syzygy_degree);
    }
    if (options.advance && !level.empty()) options.advance(lines);
  }
  return plans;
}

void System::factorise(const SectorPlan& plan) {
  Numbering<Indices> unknowns;
  std::vector<LinearEquation> equations;
  for (const Seeded& identity : plan.identities) {
    LinearEquation equation;
    identities_.for_each_term(
        *identity.op, identity.seed, [&](const Indices& integral, const ShiftTerm& term) {
          u32 n = integrals_.find(integral);
          bool own = integral.sector() == plan.sector, unknown = own && n >= masters_;
          if (!own && (!std::binary_search(plan.lower.begin(), plan.lower.end(), n) || steps_[n] == NONE))
            return;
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

std::vector<Combination> System::reduce(const std::vector<Combination>& masters,
                                        const std::vector<Indices>& targets,
                                        const std::vector<IntegralSum>& sums, Transplant* transplant) const {
  if (masters.size() != masters_) throw std::invalid_argument("need a vector for each master");
  std::vector<u32> wanted;
  for (const Indices& target : targets) wanted.push_back(step_of(target));
  Numbering<Indices> summands;
  for (const IntegralSum& terms : sums)
    for (const auto& term : terms)
      if (summands.insert(term.first) + targets.size() == wanted.size()) wanted.push_back(step_of(term.first));
  std::vector<Combination> vectors = substitution_.evaluate(masters, wanted, transplant);
  VectorSum sum(transplant ? transplant->target() : identities_.recorder());
  for (const IntegralSum& terms : sums) {
    for (const auto& [integral, coefficient] : terms)
      sum.add(coefficient, vectors[targets.size() + summands.find(integral)]);
    vectors.push_back(sum.take(ONE));
  }
  vectors.erase(vectors.begin() + targets.size(), vectors.begin() + wanted.size());
  return vectors;
}

}  // namespace ibpcut
