// The first half of a System: from the top sector down, which identities or images each sector takes.
#include <algorithm>

#include "../parallel.hpp"
#include "system.hpp"

namespace ibpcut {

// Images with more terms for each integral than this cost more than solving the sector does.
constexpr size_t MOST_TERMS = 16;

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
  const auto change = momenta.change(map, momenta);
  if (!change) return false;
  Images images(identities_.recorder(), map, *change,
                [&](Sector sector) { return identities_.is_live(sector); });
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

}  // namespace ibpcut
