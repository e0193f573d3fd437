#include "survey.hpp"

#include <algorithm>

#include "critical.hpp"

namespace ibpcut {
namespace {

// Without a count to compare with, the integrals must have been reduced up to this level.
constexpr int LEAST_LEVEL = 2, MAX_LEVEL = 12;
constexpr size_t MAX_ENTRIES = 3e7;  // of 16 bytes

class Surveyor {
 public:
  Surveyor(const Identities& identities, Sector sector)
      : identities_(identities), sector_(sector), block_(identities, sector, MAX_ENTRIES), random_(sector) {}

  Survey run() {
    std::optional<size_t> count = critical_points(identities_, sector_);
    std::vector<List> before;
    for (int level = 0; level <= MAX_LEVEL; ++level) {
      for (int dots = 0; dots <= level; ++dots) {
        block_.add(block_.plain_layers(dots, level - dots));
        if (count)
          if (auto left = closed(*count)) return {*left, count};
      }
      // The outermost seeds only help: what they leave of their own level may yet be reducible. In some
      // sectors that holds for two levels or more, and then the integrals left at the edge move with it.
      std::vector<List> left;
      for (int margin = 1; margin <= level; ++margin) {
        const List& own = left.emplace_back(left_over(up_to(level - margin)));
        bool nothing_at_all = own.empty() && left_over(up_to(1)).empty();
        bool settled = level - margin >= LEAST_LEVEL && !own.empty() && own == before.at(margin - 1);
        if (nothing_at_all || settled) return {own, count};
      }
      before = std::move(left);
    }
    throw TooLarge("the seeds grow too large");
  }

 private:
  using List = std::vector<Indices>;

  void append(List& list, int dots, int rank) const {
    identities_.lattice().for_each(sector_, dots, rank, [&](const Indices& one) { list.push_back(one); });
  }

  List up_to(int level) const {
    List list;
    for (int dots = 0; dots <= level; ++dots)
      for (int rank = 0; dots + rank <= level; ++rank) append(list, dots, rank);
    return list;
  }

  // The integrals that these reduce to, the simplest first.
  List left_over(const List& integrals) {
    Row all;
    for (const Indices& integral : integrals)
      all.push_back({block_.column(integral), random_.nonzero(identities_.field())});
    List left;
    for (const Entry& entry : block_.remainder(all)) left.push_back(block_.integral(entry.index));
    std::reverse(left.begin(), left.end());
    return left;
  }

  // No seeds can leave fewer integrals than there are critical points. So these are the masters once there
  // are just as many, and all that are simpler or one step away reduce to them.
  std::optional<List> closed(size_t count) {
    List tested = up_to(1), left = left_over(tested);
    for (List known; left != known; left = left_over(tested)) {
      if (left.size() > count || left.back().dots()) return {};
      for (int rank = 2; rank <= left.back().rank(); ++rank) append(tested, 0, rank);
      for (const Indices& integral : known = left)
        for (int j = 0; j < identities_.size(); ++j) tested.push_back(next_to(integral, j));
    }
    return left.size() == count ? std::optional(left) : std::nullopt;
  }

  const Identities& identities_;
  Sector sector_;
  Block block_;
  Random random_;
};

}  // namespace

Survey survey(const Identities& identities, Sector sector) { return Surveyor(identities, sector).run(); }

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
    block.add(block.plain_layers(0, n), 0, [&](const Seeded& identity) {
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
    if (Node coefficient = identities.coefficient(*identity.op, term, identity.seed))
      terms.emplace_back(integral, coefficient);
  });
  return terms;
}

}  // namespace ibpcut
