// A batch of polynomials on their way from samples to text, one prime after another.
#pragma once
#include <optional>

#include "completion.hpp"
#include "reshaping.hpp"

namespace ibpcut {

// The value of each unknown at one point.
struct Witness {
  u64 prime;
  std::vector<u64> point, values;
};

class Batch {
 public:
  // A lifted polynomial is accepted once it agrees with the witness, whose prime no sampler may use.
  // `spare_bits` are those of `narrowed`.
  Batch(const Grid& grid, Display display, std::vector<Prefactor> prefactors, const Witness& witness,
        std::optional<Reshape> reshape, int spare_bits);

  // Starts a prime. A witness at this same prime shows at once if the degree bounds or denominators are
  // wrong.
  void begin(std::shared_ptr<const Sampler> sampler, const std::optional<Witness>& witness);
  // Takes what the sampler gave for these blocks. Calls for different blocks may run at the same time.
  void absorb(u32 first, u32 last, const char* samples, size_t bytes);
  // Forgets the prime that was begun, before anything was finished with it.
  void abandon();
  // Interpolates these open unknowns and returns the text of those that need no further prime. It is empty
  // for one that must be begun again, because a weight was wrongly taken for known.
  // Calls for different unknowns may run at the same time. One unknown's partial fractions take the threads.
  std::vector<std::pair<u32, std::string>> finish(const std::vector<u32>& unknowns, size_t threads);
  // After the first prime, an open unknown's terms with what it has shown of their weights. Later samplers
  // may have a grid that differs in these alone.
  const std::string& narrowed_terms(u32 unknown) const { return narrowed_.at(unknown); }

 private:
  struct Check {
    Check(const Grid& grid, const Witness& witness);
    void tabulate_factors(const Program& program, const FactorValues& used);
    // coefficient(t) is the plain residue that belongs to index(t), and indices rise.
    template <class Index, class Coefficient>
    u64 value(const std::vector<u32>& members, u32 rows, size_t count, Index index,
              Coefficient coefficient) const;

    Field field;
    std::vector<u64> point, monomials, inner_powers, values;
    std::map<u32, std::vector<u64>> factors;
  };

  using Summands = std::vector<Summand>;
  using Polynomials = std::vector<Coefficients>;  // of each of them

  bool agrees(const Check& check, u32 unknown, const Summands& summands, const Polynomials& all) const;
  // Its text can have longer numbers than the polynomials. Once these are exact, primes need no samples.
  std::optional<std::string> reshaped_text(u32 unknown, const Summands& summands, Polynomials latest,
                                           size_t threads);
  // The text, once the primes are enough.
  std::optional<std::string> lifted_text(u32 unknown, const Radix& radix, Lifted& lifted) const;
  // The same with up to one prime less, from the polynomial's numbers about another point than d = 0.
  std::optional<std::string> centred_text(u32 unknown, Lifted& lifted);

  const Grid& grid_;
  std::optional<Reshaper> reshaper_;
  Printer printer_;
  std::vector<Prefactor> prefactors_;
  Check final_check_;
  std::optional<Check> early_check_;
  std::shared_ptr<const Sampler> sampler_;
  std::optional<NewtonBasis> basis_;
  std::optional<FactorValues> factors_;
  Radix radix_, previous_radix_;
  std::vector<std::vector<std::vector<double>>> residues_;  // [unknown][prime][index]
  std::vector<std::string> narrowed_;
  std::vector<KnownWeights> known_;
  int spare_bits_;
};

}  // namespace ibpcut
