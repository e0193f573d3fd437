// Interpolated functions as partial fractions. They take that form modulo each prime, and only its own
// numbers are lifted: these are fewer and shorter than those of the expanded numerator.
#pragma once
#include "printing.hpp"

namespace ibpcut {

struct Reshape {
  bool dimension;           // whether the first name is d
  u64 prime;                // no sampler may use it
  std::vector<u64> point;   // the names' values
  std::vector<u64> values;  // of each unknown's polynomial at that point
};

class Reshaper {
 public:
  Reshaper(const std::vector<std::string>& names, Reshape how);
  // Takes the coefficients for the radix's last prime: those of each summand.
  // Returns the text once it agrees with the value. Calls for different unknowns may run at the same
  // time.
  std::optional<std::string> add(u32 unknown, const Printer& printer, const std::vector<Summand>& summands,
                                 const std::vector<std::vector<double>>& coefficients,
                                 const Prefactor& prefactor, const Radix& radix, size_t threads);

 private:
  u64 expected(u32 unknown, const Prefactor& prefactor) const;

  Reshape how_;
  Form form_;
  std::vector<std::optional<Coefficient>> open_;
};

}  // namespace ibpcut
