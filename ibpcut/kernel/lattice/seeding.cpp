#include "seeding.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "syzygies.hpp"

namespace ibpcut {
namespace {

// Degree 0 is not tried alone: where it does reduce a sector, it does so with far more fill-in.
// Syzygies are tried with multipliers of this degree, seeded up to this far beyond the rank that is open.
struct Attempt {
  int degree, margin;
};
constexpr Attempt ATTEMPTS[] = {{1, 0}, {2, 0}, {2, 1}, {3, 0}, {3, 1}, {3, 2}, {4, 1}, {4, 2}};
// With more unknowns than this, a degree costs more than plain identities do.
constexpr size_t MAX_UNKNOWNS = 30000;
// Plain seeds are widened by dots before rank: a higher rank spreads to the sectors below, which have
// many more numerators than lines. The margin is the sum of these costs.
constexpr int DOT_COST = 2, RANK_COST = 5, MAX_MARGIN = 24;

// For each number of dots, the highest rank among integrals with at least that many.
using Front = std::vector<int>;

class Seeder {
 public:
  Seeder(const Identities& identities, Sector sector, const std::vector<Indices>& masters,
         const std::vector<Indices>& targets, std::deque<Operator>& operators)
      : identities_(identities),
        sector_(sector),
        tube_(targets, sector, identities.size()),
        block_(identities, sector),
        syzygies_(identities, sector, sector),
        operators_(operators) {
    for (const Indices& master : masters) block_.column(master);
    masters_ = u32(masters.size());
    int highest = 0;
    for (const Indices& master : masters)
      highest = std::max(highest, master.dots() ? MAX_INDEX : master.rank());
    if (tube_.helps()) block_.narrow_to(tube_, highest);
  }

  Selection run(const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies) {
    Row all, undotted;
    for (const auto& [integral, weight] : demand) {
      all.push_back({block_.column(integral), weight});
      if (!integral.dots()) undotted.push_back(all.back());
    }
    // Dotted integrals take plain identities, which then serve for undotted ones of about their rank too.
    Front wanted = front_of(all);
    if (use_syzygies && (wanted.size() == 1 || wanted[0] > wanted[1] + 1)) add_syzygies(undotted);
    add_plain(all);
    for (u32 master = 0; master < masters_; ++master)
      if (block_.is_reducible(master)) throw Irreducible("wider seeds reduce a master of " + name());
    block_.remainder(all);
    Selection selection{block_.as_identities(block_.taken()), {}};
    for (const Generator& generator : generators_) {
      auto uses = [&](const Weighted& part) { return part.identity.op == generator.op; };
      if (std::none_of(selection.identities.begin(), selection.identities.end(), uses)) {
        *generator.op = {};
        continue;
      }
      identities_.expand(*generator.op);
      selection.syzygies.push_back(generator.op);
      selection.syzygy_degree = std::max(selection.syzygy_degree, generator.degree);
    }
    return selection;
  }

 private:
  struct Generator {
    Operator* op;
    int degree;
    std::vector<int> widths = {};  // for each rank: how many widths of seeds it has had
  };

  std::string name() const {
    std::string lines;
    for (int j = 0; j < identities_.size(); ++j)
      if (has(sector_, j)) lines += (lines.empty() ? "" : ",") + std::to_string(j + 1);
    return "the sector with the lines " + lines;
  }

  Row unreduced(const Row& row) {
    Row left = block_.remainder(row);
    left.erase(std::remove_if(left.begin(), left.end(), [&](const Entry& e) { return e.index < masters_; }),
               left.end());
    return left;
  }

  Front front_of(const Row& row) const {
    Front front;
    for (const Entry& entry : row) {
      u64 place = block_.place(entry.index);
      if (int(front.size()) <= dots_at(place)) front.resize(dots_at(place) + 1, 0);
      for (int dots = 0; dots <= dots_at(place); ++dots) front[dots] = std::max(front[dots], rank_at(place));
    }
    return front;
  }

  void reach_degree(int degree) {
    while (syzygies_.degree() < degree && (syzygies_.degree() < 1 || syzygies_.next_size() <= MAX_UNKNOWNS))
      for (auto& multiples : syzygies_.raise_degree()) {
        Operator& op = operators_.emplace_back();
        op.multiples = std::move(multiples), op.undotted = sector_;
        identities_.expand(op, sector_);
        generators_.push_back({&operators_.back(), syzygies_.degree()});
      }
  }

  // Seeds every syzygy such that its identities reach this rank and width, the lowest ranks first.
  void seed_syzygies(int rank, int width) {
    for (int level = 0; level <= rank; ++level) {
      std::vector<Layer> layers;
      for (Generator& generator : generators_) {
        int own = level - generator.degree;
        if (own < 0) continue;
        if (own == int(generator.widths.size())) generator.widths.push_back(0);
        for (int& w = generator.widths[own]; w <= std::min(own, width - generator.degree); ++w)
          layers.push_back({generator.op, 0, own, &tube_.seeds(own, w)});
      }
      block_.add(layers, masters_);
    }
  }

  void add_syzygies(const Row& demand) {
    int width = 0;
    for (const Entry& entry : demand) width = std::max(width, tube_.width(block_.integral(entry.index)));
    // An identity reaches one width further than its seed and multiplier together.
    width = tube_.helps() ? std::max(width - 1, 1) : MAX_INDEX;
    const int top = demand.empty() ? 0 : front_of(demand)[0];
    for (size_t k = 0;; ++k, ++width) {
      Front front = front_of(unreduced(demand));
      if (front.size() != 1 || (k >= std::size(ATTEMPTS) && width >= front[0])) return;
      Attempt attempt = ATTEMPTS[std::min(k, std::size(ATTEMPTS) - 1)];
      int rank = std::min(top, front[0]) + attempt.margin;
      reach_degree(std::min(attempt.degree, rank));
      seed_syzygies(rank, width);
    }
  }

  void add_plain(const Row& demand) {
    Front front = front_of(unreduced(demand));
    if (front.empty()) return;
    // A plain identity reaches one dot further than its seed. The margin of a layer is how far it lies
    // beyond the seeds that reach the front.
    struct Step {
      double margin;
      int dots, rank;
    };
    std::vector<Step> steps;
    const int most_dots = int(front.size()) - 1, lines = __builtin_popcount(sector_);
    for (int dots = 0; dots <= most_dots + MAX_MARGIN / DOT_COST; ++dots)
      for (int rank = 0; rank <= front[0] + MAX_MARGIN / RANK_COST; ++rank) {
        int margin = MAX_MARGIN + 1;
        for (int at = 0; at <= most_dots; ++at) {
          int more_dots = std::max(0, dots - std::max(at - 1, 0)), more_rank = std::max(0, rank - front[at]);
          margin = std::min(margin, DOT_COST * more_dots + RANK_COST * more_rank);
        }
        // Among the layers beyond the front, twice as many seeds count as one more of margin.
        const double seeds = distributions(lines, dots) * distributions(identities_.size() - lines, rank);
        if (margin <= MAX_MARGIN) steps.push_back({margin ? margin + std::log2(1 + seeds) : 0, dots, rank});
      }
    std::stable_sort(steps.begin(), steps.end(), [](const Step& a, const Step& b) {
      return std::make_pair(a.margin, a.dots + a.rank) < std::make_pair(b.margin, b.dots + b.rank);
    });
    for (const Step& step : steps) {
      block_.add(block_.plain_layers(step.dots, step.rank));
      if (unreduced(demand).empty()) return;
    }
    throw Irreducible("no seeds within reach reduce the integrals of " + name());
  }

  const Identities& identities_;
  Sector sector_;
  Tube tube_;
  Block block_;
  Syzygies syzygies_;
  std::deque<Operator>& operators_;
  std::vector<Generator> generators_;
  u32 masters_;  // they are the first columns
};

}  // namespace

Selection select_identities(const Identities& identities, Sector sector, const std::vector<Indices>& masters,
                            const std::vector<Indices>& targets,
                            const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies,
                            std::deque<Operator>& operators) {
  return Seeder(identities, sector, masters, targets, operators)
      .run(demand, use_syzygies && !identities.lattice().symbolic);
}

}  // namespace ibpcut
