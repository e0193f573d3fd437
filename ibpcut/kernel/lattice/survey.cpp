#include "survey.hpp"

#include <algorithm>

namespace ibpcut {
namespace {

constexpr int MAX_LEVEL = 12;

void add_level(Block& block, int level) {
  for (int dots = 0; dots <= level; ++dots) block.add(block.plain_layers(dots, level - dots));
}

// The integrals that those up to this level reduce to, the simplest first.
std::vector<Indices> left_over(Block& block, const Identities& identities, Sector sector, int level) {
  Random random(sector);
  Row all;
  for (int dots = 0; dots <= level; ++dots)
    for (int rank = 0; dots + rank <= level; ++rank)
      for_each_integral(identities.size(), sector, dots, rank, [&](const Indices& integral) {
        all.push_back({block.column(integral), random.nonzero(identities.field())});
      });
  std::vector<Indices> left;
  for (const Entry& entry : block.remainder(all)) left.push_back(block.integral(entry.index));
  std::reverse(left.begin(), left.end());
  return left;
}

}  // namespace

std::vector<Indices> irreducible_integrals(const Identities& identities, Sector sector, int least_level) {
  Block block(identities, sector);
  add_level(block, 0);
  std::vector<Indices> before;
  for (int level = 1; level <= MAX_LEVEL; ++level) {
    // The outermost seeds only help: what they leave of their own level may yet be reducible.
    add_level(block, level);
    std::vector<Indices> left = left_over(block, identities, sector, level - 1);
    bool nothing_at_all = left.empty() && left_over(block, identities, sector, 1).empty();
    if (nothing_at_all || (level >= least_level && !left.empty() && left == before)) return left;
    before = std::move(left);
  }
  throw TooLarge("the number of masters of a sector does not settle");
}

std::vector<Consequence> consequences(const Identities& identities, Sector sector, int rank, bool each,
                                      u64 seed) {
  const Field& field = identities.field();
  Block block(identities, sector);
  Random random(seed);
  std::vector<Consequence> found;
  std::vector<Weighted> dependent;
  std::vector<u64> taken;
  auto conclude = [&] {
    Row multipliers;
    for (u32 row = 0; row < taken.size(); ++row)
      if (taken[row]) multipliers.push_back({row, taken[row]});
    for (const Weighted& part : block.as_identities(multipliers)) dependent.push_back(part);
    Consequence consequence{{}, lower_terms(identities, dependent)};
    if (each)
      for (const Weighted& part : dependent)
        consequence.identities.emplace_back(u32(part.identity.op - identities.plain().data()),
                                            part.identity.seed);
    if (!consequence.lower.empty()) found.push_back(std::move(consequence));
    dependent.clear();
    taken.clear();
  };
  for (int n = 0; n <= rank; ++n)
    block.add(block.plain_layers(0, n), [&](const Seeded& identity) {
      u64 weight = random.nonzero(field);
      dependent.push_back({identity, field.neg(weight)});
      for (auto [row, value] : block.taken()) {
        if (row >= taken.size()) taken.resize(row + 1);
        taken[row] = field.add(taken[row], field.mul(weight, value));
      }
      if (each) conclude();
    });
  if (!each) conclude();
  return found;
}

IntegralSum identity_terms(const Identities& identities, const Seeded& identity) {
  IntegralSum terms;
  identities.for_each_term(*identity.op, identity.seed, [&](const Indices& integral, const ShiftTerm& term) {
    if (Node coefficient = identities.coefficient(term, identity.seed))
      terms.emplace_back(integral, coefficient);
  });
  return terms;
}

}  // namespace ibpcut
