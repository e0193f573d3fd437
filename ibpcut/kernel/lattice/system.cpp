#include "system.hpp"

#include <algorithm>

namespace ibpcut {

System::System(const Identities& identities, const std::vector<Indices>& masters,
               const std::vector<Indices>& targets, const Options& options)
    : identities_(identities), substitution_(identities.recorder()), masters_(u32(masters.size())) {
  for (const Indices& master : masters) {
    u32 n = number(master);
    steps_[n] = substitution_.input();
  }
  std::deque<SectorPlan> plans = plan(targets, options);
  std::vector<u8> is_lower(integrals_.size(), false);
  for (; !plans.empty(); plans.pop_back())
    plans.back().images.empty() ? factorise(plans.back(), is_lower) : substitute_images(plans.back());
}

u32 System::number(const Indices& integral) {
  u32 n = integrals_.insert(integral);
  if (n == steps_.size()) steps_.push_back(NONE), weights_.push_back(0), listed_.push_back(0);
  return n;
}

void System::substitute_images(const SectorPlan& plan) {
  for (const auto& [n, image] : plan.images) {
    Combination earlier;
    for (auto [term, coefficient] : image)
      if (steps_[term] != NONE) earlier.push_back({steps_[term], coefficient});
    const bool same = earlier.size() == 1 && earlier[0].coefficient == ONE;
    steps_[n] = same ? earlier[0].index : substitution_.step(earlier, ONE);
  }
}

void System::factorise(SectorPlan& plan, std::vector<u8>& is_lower) {
  if (plan.identities.empty()) return;
  const size_t plain = std::count_if(plan.identities.begin(), plan.identities.end(),
                                     [](const Seeded& identity) { return identity.op->is_plain(); });
  counts_.push_back({plan.sector, {plan.identities.size() - plain, plain, plan.syzygy_degree, false}});
  if (plan.record) {
    auto nodes = plan.record->record(identities_.recorder());
    for (size_t k = 0; k < nodes.size(); ++k) identities_.record(*plan.syzygies[k], nodes[k]);
  }
  for (u32 n : plan.lower) is_lower[n] = steps_[n] != NONE;
  std::vector<LinearEquation> equations;
  for (const auto& [op, seed] : plan.identities) {
    LinearEquation& equation = equations.emplace_back();
    identities_.for_each_term(*op, seed,
                              [&, &op = op, &seed = seed](const Indices& integral, const ShiftTerm& term) {
                                bool own = integral.sector() == plan.sector;
                                u32 unknown = own ? plan.unknowns.find(integral) : NONE,
                                    n = unknown == NONE ? integrals_.find(integral) : NONE;
                                if (unknown == NONE && (n == NONE || !(own ? n < masters_ : is_lower[n])))
                                  return;
                                Node coefficient = identities_.coefficient(*op, term, seed);
                                if (coefficient == ZERO) return;
                                if (unknown != NONE) equation.unknowns.push_back({unknown, coefficient});
                                else equation.steps.push_back({steps_[n], coefficient});
                              });
    equations_.push_back({op, seed});
  }
  for (u32 n : plan.lower) is_lower[n] = false;
  std::vector<u32> solution = substitution_.solve(equations, plan.unknowns.size(), plan.pivots);
  for (u32 k = 0; k < plan.unknowns.size(); ++k)
    if (u32 n = integrals_.find(plan.unknowns[k]); n != NONE) steps_[n] = solution[k];
  operators_.push_back(std::move(plan.operators));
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
      if (summands.insert(term.first) + targets.size() == wanted.size())
        wanted.push_back(step_of(term.first));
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
