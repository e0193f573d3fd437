#include "batch.hpp"

namespace ibpcut {

constexpr size_t MAX_PRIMES = 4096;

// A failed attempt costs the square of the number of primes. So with many, up to a sixth more are taken.
static bool worth_lifting(size_t primes) {
  size_t step = 1;
  while (12 * step <= primes) step *= 2;
  return primes % step == 0;
}

Batch::Check::Check(const Grid& grid, const Witness& witness)
    : field(witness.prime),
      point(witness.point),
      monomials(grid.points.size(), field.one()),
      inner_powers{field.one()},
      values(witness.values) {
  if (values.size() != grid.unknowns.size()) throw std::invalid_argument("need one value for each unknown");
  // A point comes after all points below it.
  for (u32 at = 0; at < grid.points.size(); ++at)
    for (u32 v = 0; v < grid.variables; ++v)
      if (u32 next = grid.next[v][at]; next != NONE)
        monomials[next] = field.mul(monomials[at], field.from(point.at(v + grid.inner)));
  while (inner_powers.size() < grid.extents[grid.variables])
    inner_powers.push_back(field.mul(inner_powers.back(), field.from(witness.point.at(0))));
}

void Batch::Check::tabulate_factors(const Program& program, const FactorValues& used) {
  std::vector<u32> outputs;
  for (const auto* some : {&used.inner, &used.outer, &used.on_lines})
    for (const auto& [output, _] : *some)
      if (factors.try_emplace(output).second) outputs.push_back(output);
  if (outputs.empty()) return;
  const Table table =
      tabulate(program, outputs, field, 1, [&](u32 v, size_t) { return field.from(point.at(v)); });
  for (size_t k = 0; k < outputs.size(); ++k) factors[outputs[k]] = table[k];
}

template <class Index, class Coefficient>
u64 Batch::Check::value(const std::vector<u32>& members, u32 rows, size_t count, Index index,
                        Coefficient coefficient) const {
  u64 sum = 0;
  for (size_t t = 0; t < count;) {
    u32 local = index(t) / rows, base = local * rows;
    u128 part = 0;
    for (; t < count && index(t) < base + rows; ++t)
      part += u128(coefficient(t)) * inner_powers[index(t) - base];
    sum = field.add(sum, field.mul(field.reduce(part), monomials[members[local]]));
  }
  return sum;
}

Batch::Batch(const Grid& grid, Display display, std::vector<Prefactor> prefactors, const Witness& witness,
             std::optional<Reshape> reshape, int spare_bits)
    : grid_(grid),
      printer_(grid, display),
      prefactors_(std::move(prefactors)),
      final_check_(grid, witness),
      residues_(grid.unknowns.size()),
      narrowed_(grid.unknowns.size()),
      known_(grid.unknowns.size()),
      spare_bits_(spare_bits) {
  if (reshape) reshaper_.emplace(display.names, std::move(*reshape));
}

void Batch::begin(std::shared_ptr<const Sampler> sampler, const std::optional<Witness>& witness) {
  if (radix_.size() >= MAX_PRIMES) throw Unlucky("no number of primes is enough");
  previous_radix_ = radix_;
  sampler_ = std::move(sampler);
  basis_.emplace(*sampler_);
  factors_.emplace(*sampler_);
  early_check_.reset();
  if (witness) early_check_.emplace(grid_, *witness).tabulate_factors(sampler_->program(), *factors_);
  if (reshaper_) final_check_.tabulate_factors(sampler_->program(), *factors_);
  radix_.add_prime(sampler_->field().prime());
  for (u32 u : sampler_->open()) {
    size_t size = 0;
    for (const Strip& strip : sampler_->grid().unknowns.at(u).strips)
      size += strip.rows * sampler_->grid().members[strip.shape].size();
    residues_[u].emplace_back(size);
  }
}

void Batch::abandon() {
  radix_ = previous_radix_;
  for (auto& residues : residues_)
    if (residues.size() > radix_.size()) residues.pop_back();
}

void Batch::absorb(u32 first, u32 last, const char* samples, size_t bytes) {
  if (!sampler_ || bytes != sampler_->count(first, last) * sizeof(double))
    throw std::invalid_argument("these are not the samples of those blocks");
  sampler_->spread(first, last, samples, [&](u32 u) { return residues_[u].back().data(); });
}

bool Batch::agrees(const Check& check, u32 u, const Summands& summands, const Polynomials& all) const {
  const Field& field = check.field;
  u64 sum = 0;
  for (size_t k = 0; k < all.size(); ++k) {
    const u64 value = check.value(
        grid_.members[summands[k].shape], summands[k].rows, all[k].size(), [](size_t t) { return u32(t); },
        [&](size_t t) { return residue_of(all[k][t], field.prime()); });
    sum = field.add(sum, field.mul(value, product_of(field, summands[k].powers, check.factors, 1)[0]));
  }
  return sum == check.values[u];
}

std::optional<std::string> Batch::reshaped_text(u32 u, const Summands& summands, Polynomials latest,
                                                size_t threads) {
  auto add = [&](const Radix& radix) {
    return reshaper_->add(u, printer_, summands, latest, prefactors_.at(u), radix, threads);
  };
  if (auto text = add(radix_)) return text;
  std::vector<size_t> starts{0};
  for (const Coefficients& each : latest) {
    residues_[u].back().insert(residues_[u].back().end(), each.begin(), each.end());
    starts.push_back(residues_[u].back().size());
  }
  std::vector<Lifted> exact(latest.size());
  for (size_t k = 0; k < exact.size(); ++k)
    if (!lift(radix_, residues_[u], exact[k], starts[k], starts[k + 1])) return std::nullopt;
  auto reduce = [&](const Field& field) {
    for (size_t k = 0; k < exact.size(); ++k)
      latest[k] = reduced(radix_, exact[k], starts[k], latest[k].size(), field);
  };
  reduce(final_check_.field);
  if (!agrees(final_check_, u, summands, latest)) return std::nullopt;
  Radix radix = radix_;
  for (u64 prime = final_check_.field.prime(); radix.size() < MAX_PRIMES;) {
    reduce(Field(prime = radix.add_prime_above(prime)));
    if (auto text = add(radix)) return text;
  }
  throw Unlucky("no number of primes is enough");
}

std::vector<std::pair<u32, std::string>> Batch::finish(const std::vector<u32>& unknowns, size_t threads) {
  std::vector<std::pair<u32, std::string>> texts;
  if (!sampler_) throw std::invalid_argument("no prime was begun");
  Interpolator interpolator(*sampler_, *basis_);
  Completion completion(*sampler_, *basis_, *factors_);
  Lifted lifted;
  auto close = [&](u32 u, std::string text) {
    std::vector<std::vector<double>>().swap(residues_[u]);
    known_[u] = {};
    texts.emplace_back(u, std::move(text));
  };
  for (u32 u : unknowns) {
    if (residues_.at(u).size() != radix_.size()) throw std::invalid_argument("that unknown is not open");
    const Unknown& unknown = grid_.unknowns[u];
    const bool is_split = !unknown.split.parts.empty();
    const Summands summands =
        reshaper_ ? summands_of(unknown) : Summands{{unknown.shape, unknown.rows, {}, nullptr}};
    Polynomials latest(1);
    latest[0].swap(residues_[u].back());
    if (reshaper_ && is_split) {
      latest = completion.summands(u, latest[0]);
    } else {
      if (is_split) latest[0] = completion.rows(u, latest[0]);
      interpolator.interpolate(u, latest[0], known_[u]);
    }
    if (early_check_ && !agrees(*early_check_, u, summands, latest)) {
      if (known_[u].weights.empty()) throw Unlucky("an interpolated polynomial misses a point");
      close(u, "");
      continue;
    }
    if (!reshaper_) latest[0].swap(residues_[u].back());
    if (!reshaper_ && !worth_lifting(radix_.size())) continue;
    auto text =
        reshaper_ ? reshaped_text(u, summands, std::move(latest), threads) : lifted_text(u, radix_, lifted);
    if (!text && !reshaper_) text = centred_text(u, lifted);
    if (text) {
      close(u, std::move(*text));
    } else if (radix_.size() == 1 && grid_.scattered) {
      Narrowed narrowed = interpolator.narrowed_terms(u, spare_bits_);
      narrowed_[u] = narrowed.terms.to_bytes(), known_[u] = std::move(narrowed.known);
    }
  }
  return texts;
}

std::optional<std::string> Batch::lifted_text(u32 u, const Radix& radix, Lifted& lifted) const {
  const Field& field = final_check_.field;
  const size_t primes = radix.size();
  if (!lift(radix, residues_[u], lifted)) return std::nullopt;
  const std::vector<u64> places = radix.places(field);
  u64 value = final_check_.value(
      grid_.members_of(u), grid_.unknowns[u].rows, lifted.terms.size(),
      [&](size_t t) { return lifted.terms[t]; },
      [&](size_t t) { return Radix::residue(field, places.data(), &lifted.digits[t * primes], primes); });
  if (value != field.mul(final_check_.values[u], lifted.denominator.modulo(field))) return std::nullopt;
  return printer_.print(u, radix, lifted, prefactors_.at(u));
}

// If the numbers about CENTRE are exact, further primes need no samples. Only the largest unknowns decide on
// the samples.
std::optional<std::string> Batch::centred_text(u32 u, Lifted& lifted) {
  constexpr int FEWEST_ROWS = 4, SMALL = 8;
  const u32 rows = grid_.unknowns[u].rows;
  if (rows < FEWEST_ROWS || SMALL * grid_.members_of(u).size() < grid_.points.size()) return std::nullopt;
  std::vector<std::vector<double>>&own = residues_[u], centred;
  for (size_t k = 0; k < own.size(); ++k) centred.push_back(shifted(radix_.field(k), own[k], rows, CENTRE));
  if (!lift(radix_, centred, lifted)) return std::nullopt;
  Radix radix = radix_;
  // The way back multiplies by less than 4 for each row.
  for (u64 prime = final_check_.field.prime();
       radix.modulus().bits() < radix_.modulus().bits() + 2 * int(rows) + 12;) {
    const Field field(prime = radix.add_prime_above(prime));
    own.push_back(shifted(field, reduced(radix_, lifted, 0, own[0].size(), field), rows, -CENTRE));
  }
  std::optional<std::string> text = lifted_text(u, radix, lifted);
  own.resize(radix_.size());
  return text;
}

}  // namespace ibpcut
