// The parts of a coefficient's canonical text. A starred product is one like "*s^2*t", or empty.
#pragma once
#include "lifting.hpp"

namespace ibpcut {

// Appends "*name^exponent" and returns 1, or nothing and 0 unless the exponent is positive.
inline int append_power(std::string& text, const std::string& name, int exponent) {
  if (exponent <= 0) return 0;
  text.append(1, '*').append(name);
  if (exponent > 1) text.append(1, '^').append(std::to_string(exponent));
  return 1;
}

inline Natural quotient_of(Natural dividend, const Natural& divisor) {
  Natural quotient;
  dividend.reduce(divisor, quotient);
  return quotient;
}

// The integer is left out if it is 1 and not alone.
inline std::string with_integer(Natural integer, const std::string& starred) {
  if (integer.is_one() && !starred.empty()) return starred.substr(1);
  std::string text;
  integer.move_decimal_to(text);
  return text + starred;
}

inline void append_denominator(std::string& text, const Natural& integer, const std::string& starred,
                               size_t parts) {
  parts += !integer.is_one();
  if (parts)
    text += parts > 1 ? "/(" + with_integer(integer, starred) + ')' : '/' + with_integer(integer, starred);
}

// The greatest common divisor of the numerators place(n), for n below the count.
template <class Place>
Natural content_of(const Radix& radix, const Lifted& lifted, size_t count, Place place) {
  Natural content, number, quotient;
  for (size_t n = count; n-- > 0 && !content.is_one();) {
    radix.magnitude(&lifted.digits[place(n) * radix.size()], number);
    if (!content.is_zero()) number.reduce(content, quotient);
    if (!number.is_zero()) content = gcd(content, number);
  }
  return content;
}

}  // namespace ibpcut
