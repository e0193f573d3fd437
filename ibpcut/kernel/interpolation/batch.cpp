#include "batch.hpp"

namespace ibpcut {

constexpr size_t MAX_PRIMES = 4096;

Batch::Check::Check(const Grid& grid, const Witness& witness)
    : field(witness.prime),
      monomials(grid.points.size(), field.one()),
      inner_powers{field.one()},
      values(witness.values) {
  if (values.size() != grid.unknowns.size()) throw std::invalid_argument("need one value for each unknown");
  // A point comes after all points below it.
  for (u32 point = 0; point < grid.points.size(); ++point)
    for (u32 v = 0; v < grid.variables; ++v)
      if (u32 next = grid.next[v][point]; next != NONE)
        monomials[next] = field.mul(monomials[point], field.from(witness.point.at(v + grid.inner)));
  while (inner_powers.size() < grid.extents[grid.variables])
    inner_powers.push_back(field.mul(inner_powers.back(), field.from(witness.point.at(0))));
}

template <class Index, class Coefficient>
u64 Batch::Check::value(const Grid& grid, u32 unknown, size_t count, Index index,
                        Coefficient coefficient) const {
  u32 rows = grid.unknowns[unknown].rows;
  u64 sum = 0;
  for (size_t t = 0; t < count;) {
    u32 local = index(t) / rows, base = local * rows;
    u128 part = 0;
    for (; t < count && index(t) < base + rows; ++t)
      part += u128(coefficient(t)) * inner_powers[index(t) - base];
    sum = field.add(sum, field.mul(field.reduce(part), monomials[grid.members_of(unknown)[local]]));
  }
  return sum;
}

Batch::Batch(const Grid& grid, Display display, std::vector<Prefactor> prefactors, const Witness& witness,
             std::optional<Reshape> reshape)
    : grid_(grid),
      printer_(grid, display),
      prefactors_(std::move(prefactors)),
      final_check_(grid, witness),
      residues_(grid.unknowns.size()) {
  if (reshape) reshaper_.emplace(display.names, std::move(*reshape));
}

void Batch::begin(std::shared_ptr<const Sampler> sampler, const std::optional<Witness>& witness) {
  if (radix_.size() >= MAX_PRIMES) throw Unlucky("no number of primes is enough");
  previous_radix_ = radix_;
  sampler_ = std::move(sampler);
  basis_.emplace(*sampler_);
  early_check_.reset();
  if (witness) early_check_.emplace(grid_, *witness);
  radix_.add_prime(sampler_->field().prime());
  for (u32 u : sampler_->open())
    residues_[u].emplace_back(grid_.members_of(u).size() * grid_.unknowns[u].rows);
}

void Batch::abandon() {
  radix_ = previous_radix_;
  for (auto& residues : residues_)
    if (residues.size() > radix_.size()) residues.pop_back();
}

void Batch::absorb(u32 first, u32 last, const char* samples, size_t bytes) {
  if (!sampler_ || bytes != sampler_->count(first, last) * sizeof(double))
    throw std::invalid_argument("these are not the samples of those blocks");
  for (u32 u : sampler_->open()) {
    auto [begin, end] = sampler_->span(u, first, last);
    size_t points = grid_.members_of(u).size(), length = (end - begin) * sizeof(double);
    for (u32 row = 0; length && row < grid_.unknowns[u].rows; ++row, samples += length)
      std::memcpy(&residues_[u].back()[row * points + begin], samples, length);
  }
}

std::vector<std::pair<u32, std::string>> Batch::finish(const std::vector<u32>& unknowns) {
  std::vector<std::pair<u32, std::string>> texts;
  if (!sampler_) throw std::invalid_argument("no prime was begun");
  Interpolator interpolator(*sampler_, *basis_);
  const std::vector<u64> places = radix_.places(final_check_.field);
  Lifted lifted;
  for (u32 u : unknowns) {
    if (residues_.at(u).size() != radix_.size()) throw std::invalid_argument("that unknown is not open");
    std::vector<double>& latest = residues_[u].back();
    interpolator.interpolate(u, latest.data());
    if (early_check_) {
      u64 prime = early_check_->field.prime();
      u64 value = early_check_->value(
          grid_, u, latest.size(), [](size_t t) { return u32(t); },
          [&](size_t t) { return residue_of(latest[t], prime); });
      if (value != early_check_->values[u]) throw Unlucky("an interpolated polynomial misses a point");
    }
    if (auto text = reshaper_
                        ? reshaper_->add(u, printer_, std::exchange(latest, {}), prefactors_.at(u), radix_)
                        : lifted_text(u, places, lifted)) {
      std::vector<std::vector<double>>().swap(residues_[u]);
      texts.emplace_back(u, std::move(*text));
    }
  }
  return texts;
}

std::optional<std::string> Batch::lifted_text(u32 u, const std::vector<u64>& places, Lifted& lifted) {
  const Field& field = final_check_.field;
  const size_t primes = radix_.size();
  if (!lift(radix_, residues_[u], lifted)) return std::nullopt;
  u64 value = final_check_.value(
      grid_, u, lifted.terms.size(), [&](size_t t) { return lifted.terms[t]; },
      [&](size_t t) { return Radix::residue(field, places.data(), &lifted.digits[t * primes], primes); });
  if (value != field.mul(final_check_.values[u], lifted.denominator.modulo(field))) return std::nullopt;
  return printer_.print(u, radix_, lifted, prefactors_.at(u));
}

}  // namespace ibpcut
