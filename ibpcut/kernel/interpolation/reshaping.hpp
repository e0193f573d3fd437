// Interpolated functions as partial fractions, as series in eps, or both. They take that form modulo each
// prime, and only its own numbers are lifted: these are fewer and shorter than those of the expanded
// numerator.
#pragma once
#include <map>

#include "printing.hpp"

namespace ibpcut {

struct Reshape {
  bool dimension, apart;    // whether the first name is d, and whether partial fractions are wanted
  std::optional<int> last;  // the last power of eps, for a series
  u64 prime;                // no sampler may use it
  std::vector<u64> point;   // the names' values
  // For each unknown, its polynomial at that point: the value, or for a series the coefficient of each power
  // of d.
  std::vector<std::vector<u64>> values;
  std::vector<std::string> lowest;  // for a series, each unknown's product of letters that `series` needs
};

class Reshaper {
 public:
  Reshaper(const std::vector<std::string>& names, Reshape how);
  // Whether `add` needs only the parts of a complete split.
  bool takes_parts() const { return how_.apart && how_.dimension && !how_.last; }
  // Takes the coefficients for the radix's last prime: of each of the parts, or of the whole if none are
  // given. Returns the text once it agrees with the values. A series is "power:text;power:text", or "0".
  // Calls for different unknowns may run at the same time.
  std::optional<std::string> add(u32 unknown, const Printer& printer, const std::vector<Part>& parts,
                                 const std::vector<std::vector<double>>& coefficients,
                                 const Prefactor& prefactor, const Radix& radix);

 private:
  std::map<int, u64> expected(u32 unknown, const Prefactor& prefactor) const;

  Reshape how_;
  Form form_;
  std::vector<std::map<int, Coefficient>> orders_;
};

}  // namespace ibpcut
