#include "system.hpp"

#include <algorithm>

#include "../parallel.hpp"

namespace ibpcut {

// Images with more terms for each integral than this cost more than solving the sector does.
constexpr size_t MOST_TERMS = 16;

System::System(const Identities& identities, const std::vector<Indices>& masters,
               const std::vector<Indices>& targets, const Options& options)
    : identities_(identities), substitution_(identities.recorder()), masters_(u32(masters.size())) {
  for (const Indices& master : masters) {
    u32 n = number(master);
    steps_[n] = substitution_.input();
  }
  std::deque<SectorPlan> plans = plan(targets, options);
  for (; !plans.empty(); plans.pop_back())
    plans.back().images.empty() ? factorise(plans.back()) : substitute_images(plans.back());
}

u32 System::number(const Indices& integral) {
  u32 n = integrals_.insert(integral);
  if (n == steps_.size()) steps_.push_back(NONE), weights_.push_back(0), listed_.push_back(0);
  return n;
}

u32 System::demand(const Indices& integral, u64 weight) {
  const u32 n = number(integral);
  weights_[n] = identities_.field().add(weights_[n], weight);
  const Sector sector = integral.sector();
  if (n >= masters_ && !std::exchange(listed_[n], 1))
    waiting_[__builtin_popcount(sector)][sector].push_back(n);
  return n;
}

std::vector<std::pair<Indices, u64>> System::demanded(const std::vector<u32>& numbers) const {
  std::vector<std::pair<Indices, u64>> sum;
  for (u32 n : numbers)
    if (weights_[n]) sum.emplace_back(integrals_[n], weights_[n]);
  return sum;
}

// Not if the images are long, or need wider seeds than either sector does.
bool System::map_sector(SectorPlan& plan, const LineMap& map, const Momenta& momenta,
                        const std::vector<Indices>& targets) {
  const Sector source = map.sector(), target = image_of(map);
  Level& level = waiting_[__builtin_popcount(source)];
  const auto sum = demanded(level[source]);
  Images images(identities_, momenta, map);
  for (const auto& [integral, _] : sum)
    if (!images.of(integral, MOST_TERMS * sum.size())) return false;
  const Tube from(targets, source, identities_.size()), to(targets, target, identities_.size());
  auto width = [](const Tube& tube, const Indices& at) { return tube.helps() ? tube.width(at) : at.rank(); };
  int widest = 0;
  for (const auto& [integral, _] : sum) widest = std::max(widest, width(from, integral));
  for (const auto& [integral, _] : demanded(level[target])) widest = std::max(widest, width(to, integral));
  for (u32 component = 0; component < images.components(); ++component)
    if (const Indices& term = images.integral(component); term.sector() == target && width(to, term) > widest)
      return false;
  for (const auto& [integral, weight] : sum) {
    Combination& terms = plan.images.emplace_back(number(integral), *images.of(integral)).second;
    for (auto& [n, coefficient] : terms)
      n = demand(images.integral(n),
                 identities_.field().mul(weight, identities_.recorder().value(coefficient)));
  }
  return true;
}

// All that needs values only, so that it can run on any thread.
void System::plan_sector(SectorPlan& plan, const std::vector<Indices>& targets,
                         const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies) const {
  std::vector<Indices> masters;
  for (u32 n = 0; n < masters_; ++n)
    if (integrals_[n].sector() == plan.sector) masters.push_back(integrals_[n]);
  Selection selection =
      select_identities(identities_, plan.sector, masters, targets, demand, use_syzygies, plan.operators);
  plan.remainder = lower_terms(identities_, selection.identities);
  plan.syzygies = selection.syzygies, plan.syzygy_degree = selection.syzygy_degree;
  if (identities_.recorder().records()) {
    std::vector<const std::vector<Multiple>*> syzygies;
    for (const Operator* op : plan.syzygies) syzygies.push_back(&op->multiples);
    plan.record.emplace(identities_, plan.sector, syzygies);
  }
  std::vector<Row> rows;
  for (const auto& [identity, _] : selection.identities) {
    plan.identities.push_back(identity);
    Row& row = rows.emplace_back();
    identities_.for_each_term(
        *identity.op, identity.seed, [&](const Indices& integral, const ShiftTerm& term) {
          if (integral.sector() != plan.sector || std::count(masters.begin(), masters.end(), integral))
            return;
          if (u64 value = identities_.value(*identity.op, term, identity.seed))
            append(row, plan.unknowns.insert(integral), value);
        });
  }
  plan.pivots = sparse_pivots(identities_.field(), std::move(rows), plan.unknowns.size(),
                              identities_.recorder().records());
}

std::deque<System::SectorPlan> System::plan(const std::vector<Indices>& targets, const Options& options) {
  const Field& field = identities_.field();
  Random random(options.seed);
  for (const Indices& target : targets)
    if (identities_.is_live(target.sector())) demand(target, random.nonzero(field));

  const std::vector<Indices> high = Tube::ends_among(targets);
  std::deque<SectorPlan> plans;
  for (int lines = MAX_LINES; lines >= 0; --lines) {
    Level& waiting = waiting_[lines];
    std::map<Sector, std::vector<LineMap>> alike;
    for (const LineMap& map : options.maps)
      if (waiting.count(map.sector()) && identities_.is_live(image_of(map)))
        alike[image_of(map)].push_back(map);
    for (const auto& [target, maps] : alike)
      for (const LineMap& map : maps)
        if (maps.size() + waiting.count(target) > 1 &&
            map_sector(plans.emplace_back(), map, *options.momenta, high))
          waiting.erase(map.sector()), counts_.push_back({map.sector(), {0, 0, -1, true}});
    std::vector<std::pair<Sector, std::vector<u32>>> level(waiting.begin(), waiting.end());
    size_t first = plans.size();
    plans.resize(first + level.size());
    parallel_for(level.size(), options.threads, [&](size_t i) {
      const auto wanted = demanded(level[i].second);
      plans[first + i].sector = level[i].first;
      if (!wanted.empty()) plan_sector(plans[first + i], high, wanted, options.syzygies);
    });
    for (auto plan = plans.begin() + first; plan != plans.end(); ++plan)
      for (const auto& [integral, weight] : std::exchange(plan->remainder, {}))
        plan->lower.push_back(demand(integral, field.neg(weight)));
    waiting.clear();
  }
  return plans;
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

void System::factorise(SectorPlan& plan) {
  if (plan.identities.empty()) return;
  const size_t plain = std::count_if(plan.identities.begin(), plan.identities.end(),
                                     [](const Seeded& identity) { return identity.op->is_plain(); });
  counts_.push_back({plan.sector, {plan.identities.size() - plain, plain, plan.syzygy_degree, false}});
  if (plan.record) {
    auto nodes = plan.record->record(identities_.recorder());
    for (size_t k = 0; k < nodes.size(); ++k) identities_.record(*plan.syzygies[k], nodes[k]);
  }
  std::vector<u8> is_lower(integrals_.size(), 0);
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
