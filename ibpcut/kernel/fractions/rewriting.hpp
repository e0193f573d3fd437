// A coefficient's text in another form, by way of its images modulo primes.
#pragma once
#include <map>
#include <mutex>

#include "sum_reading.hpp"

namespace ibpcut {

// Any thread may use it.
class Rewriting {
 public:
  struct How {
    Form form;
    Keys source;        // the names of the text
    std::string image;  // over the divisor: what the first of them stands for, if the form has another
    u64 divisor;
    bool keep;  // whether the text's fractions are taken as the final pieces
  };
  explicit Rewriting(How how) : how_(std::move(how)) {}

  // The new text, which has the given value at that point. Nothing if the primes are too few. `factorise`
  // gives letters in the form's names, and is asked once for each text.
  std::optional<std::string> text(std::string_view given,
                                  const std::function<Factorised(std::string_view)>& factorise,
                                  const std::vector<u64>& primes, u64 prime, const std::vector<u64>& point,
                                  u64 value);

 private:
  void add(Coefficient& coefficient, const SparseRing& ring, std::vector<Fraction> fractions) const;

  const How how_;
  std::mutex lock_;
  std::map<std::string, Factorised, std::less<>> factorised_;
};

}  // namespace ibpcut
