// d = 4 - 2 eps in a single fraction, with exact integers.
//
// The substitution is invertible, so a fraction stays in lowest terms and a letter irreducible. Only the
// powers of 2 and of eps have to be gathered again.
#pragma once
#include <map>
#include <optional>

#include "../numbering.hpp"
#include "../numbers/natural.hpp"
#include "../text/scanning.hpp"
#include "sparse.hpp"

namespace ibpcut {

class InEpsilon {
 public:
  // d is the first name. The point and the prime serve to see common factors.
  InEpsilon(const std::vector<std::string>& names, u64 prime, std::vector<u64> point);

  // The canonical text, provided that all `letters` are irreducible. Nothing unless the fraction is written
  // as a table would have it: a monomial times an expanded polynomial, over letters, in lowest terms.
  std::optional<std::string> operator()(std::string_view text);
  std::vector<std::string> letters() const;

 private:
  // sign * 2^twos * monomial * (text), where the text is empty for 1
  struct Shifted {
    bool negative;
    int twos;
    Key monomial;
    std::string text;
    Sparse in_d, in_others;  // before the shift, with the other names or with d at the point
  };
  struct Product {
    Natural integer = 1;
    Key monomial = 0;
    std::vector<std::pair<std::string_view, int>> brackets;
  };

  struct Exponents {
    Key key;
    bool operator==(const Exponents& other) const { return key == other.key; }
    u64 hash() const { return mix(u64(key) + 0x9e3779b97f4a7c15ULL * u64(key >> 64)); }
  };
  // What is known of a monomial in the other names than d.
  struct Others {
    u64 value;
    std::string starred;  // and OVERRUN bytes more
    u32 column = NONE;    // in the polynomial at hand
  };
  struct Scanner;

  Key factor(Scanner& in);
  Product product(std::string_view text);
  u32 number_of(Key others);
  Shifted shifted(std::string_view polynomial, int power_of_d);
  std::string fraction(std::string_view text);

  const Keys keys_;
  const SparseRing ring_;
  std::vector<std::string> names_;  // with eps
  std::vector<u64> point_;
  KnownFactors<Key> factors_;
  Numbering<Exponents> numbers_;
  std::vector<Others> others_;
  size_t longest_ = 0;  // of their texts
  std::map<std::string, Shifted, std::less<>> letters_;
};

}  // namespace ibpcut
