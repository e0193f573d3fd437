#include "seeding.hpp"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <set>
#include <string>

#include "syzygies.hpp"

namespace ibpcut {
namespace {

int knob(const char* name, int fallback) {
  const char* text = std::getenv(name);
  return text ? std::atoi(text) : fallback;
}

constexpr int MAX_MARGIN = 8;

// For each number of dots, the highest rank among integrals with at least that many.
using Front = std::vector<int>;

class Seeder {
 public:
  Seeder(const Identities& identities, Sector sector, const std::vector<Indices>& masters,
         std::deque<Operator>& operators)
      : identities_(identities), sector_(sector), block_(identities, sector), syzygies_(identities, sector, sector),
        operators_(operators) {
    for (const Indices& master : masters) block_.column(master);
    masters_ = u32(masters.size());
  }

  Selection run(const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies) {
    Row all, undotted;
    for (const auto& [integral, weight] : demand) {
      all.push_back({block_.column(integral), weight});
      if (!integral.dots()) undotted.push_back(all.back());
    }
    // Dotted integrals take plain identities, which then serve for undotted ones of about their rank too.
    Front wanted = front_of(all);
    if (use_syzygies && (wanted.size() == 1 || wanted[0] > wanted[1] + knob("GAP", 1))) add_syzygies(undotted);
    if (use_syzygies && knob("DOTSYZ", 0)) {
      Front front = front_of(unreduced(all));
      if (front.size() > 1 && *std::max_element(front.begin() + 1, front.end()) >= knob("DOTSYZ", 0)) {
        reach_degree(1);
        for (int dots = 1; dots < int(front.size()); ++dots) seed_syzygies(dots, front[dots]);
      }
    }
    add_plain(all);
    for (u32 master = 0; master < masters_; ++master)
      if (block_.is_reducible(master)) throw Irreducible("wider seeds reduce a master of sector " + std::to_string(sector_));
    block_.remainder(all);
    Selection selection{block_.as_identities(block_.taken())};
    int plain = 0;
    for (const Weighted& part : selection.identities) {
      plain += part.identity.op->plain;
      for (const Generator& generator : generators_)
        if (generator.op == part.identity.op) selection.syzygy_degree = std::max(selection.syzygy_degree, generator.degree);
    }
    if (knob("TRACE", 0)) {
      std::string f;
      for (int r : front_of(all)) f += std::to_string(r) + " ";
      fprintf(stderr, "sector %u (%d) masters %u demand %zu front %s| gens %zu deg %d used %d rows %zu plain %d margin %d work %lu\n", sector_, __builtin_popcount(sector_), masters_,
              all.size(), f.c_str(), generators_.size(), syzygies_.degree(), selection.syzygy_degree, selection.identities.size(), plain, margin_, block_.work());
    }
    return selection;
  }

 private:
  struct Generator {
    const Operator* op;
    int degree;
  };

  Row unreduced(const Row& row) {
    Row left = block_.remainder(row);
    left.erase(std::remove_if(left.begin(), left.end(), [&](const Entry& e) { return e.index < masters_; }), left.end());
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

  bool reach_degree(int degree) {
    while (syzygies_.degree() < degree) {
      if (syzygies_.degree() >= 1 && syzygies_.next_size() > size_t(knob("MAXUNK", 4000))) return false;
      for (const auto& multiples : syzygies_.raise_degree()) {
        operators_.push_back(identities_.combine(multiples));
        generators_.push_back({&operators_.back(), syzygies_.degree()});
      }
    }
    return true;
  }

  // Seeds every syzygy such that its identities reach this rank, the lowest ranks first.
  void seed_syzygies(int dots, int rank) {
    for (int level = 0; level <= rank; ++level) {
      std::vector<Layer> layers;
      for (const Generator& generator : generators_) {
        int seed_rank = level - std::max(0, generator.op->degree);
        if (seed_rank >= 0 && seeded_.insert({generator.op, dots, seed_rank}).second)
          layers.push_back({generator.op, dots, seed_rank});
      }
      block_.add(layers);
    }
  }

  void add_syzygies(const Row& demand) {
    struct Attempt {
      int degree, margin;
    };
    for (Attempt attempt : {Attempt{0, 0}, {1, 0}, {2, 0}, {2, 1}, {3, 1}, {3, 2}}) {
      Front front = front_of(unreduced(demand));
      if (front.empty() || front.size() > 1) return;
      if (attempt.degree > knob("MAXDEG", 3) || attempt.margin > knob("MAXMAR", 2)) continue;
      int rank = front[0] + attempt.margin;
      reach_degree(std::min(attempt.degree, rank));
      seed_syzygies(0, rank);
    }
  }

  void add_plain(const Row& demand) {
    Front front = front_of(unreduced(demand));
    if (front.empty()) return;
    // A plain identity reaches one dot further than its seed. The margin of a layer is how far it lies
    // beyond the seeds that reach the front.
    struct Step {
      int margin, dots, rank;
    };
    std::vector<Step> steps;
    int most_dots = int(front.size()) - 1;
    for (int dots = 0; dots <= most_dots + MAX_MARGIN; ++dots)
      for (int rank = 0; rank <= front[0] + MAX_MARGIN; ++rank) {
        int margin = 2 * MAX_MARGIN;
        for (int at = 0; at <= most_dots; ++at) {
          int more_dots = std::max(0, dots - std::max(at - 1, 0)), more_rank = std::max(0, rank - front[at]);
          margin = std::min(margin, knob("WD", 2) * more_dots + knob("WR", 2) * more_rank);
        }
        if (margin < 2 * MAX_MARGIN) steps.push_back({margin, dots, rank});
      }
    std::stable_sort(steps.begin(), steps.end(), [](const Step& a, const Step& b) {
      return std::make_pair(a.margin, a.dots + a.rank) < std::make_pair(b.margin, b.dots + b.rank);
    });
    for (const Step& step : steps) {
      margin_ = step.margin;
      block_.add(block_.plain_layers(step.dots, step.rank));
      if (unreduced(demand).empty()) return;
    }
    throw Irreducible("no seeds within reach reduce the integrals of sector " + std::to_string(sector_));
  }

  const Identities& identities_;
  Sector sector_;
  Block block_;
  Syzygies syzygies_;
  std::deque<Operator>& operators_;
  std::vector<Generator> generators_;
  std::set<std::tuple<const Operator*, int, int>> seeded_;
  u32 masters_;  // they are the first columns
  int margin_ = -1;
};

}  // namespace

Selection select_identities(const Identities& identities, Sector sector, const std::vector<Indices>& masters,
                            const std::vector<std::pair<Indices, u64>>& demand, bool use_syzygies,
                            std::deque<Operator>& operators) {
  return Seeder(identities, sector, masters, operators).run(demand, use_syzygies);
}

}  // namespace ibpcut
