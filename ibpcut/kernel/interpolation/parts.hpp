// A function as the sum of its partial fractions in the inner variable y.
//
// Each has fewer factors in its denominator than their sum, and so a numerator of lower degree. In
//
//     N(y, x) / (y (y-1) q(x))  =  a(x) / (y q(x))  +  b(x) / (y-1)
//
// the polynomial N is (y-1) a + y q b. Where b is needed, both values of y are sampled. Then b is known, and
// one value is enough at the further points of a.
#pragma once
#include <functional>
#include <map>

#include "../replay/program.hpp"
#include "pieces.hpp"

namespace ibpcut {

// A polynomial in the outer variables, times powers of factors. Factors are known by their outputs.
struct Part {
  FactorPowers inner, outer;  // by the variables that it has
  Bounds bounds;
  std::vector<Piece> pieces = {};  // of the polynomial, if it is sampled as those
  // Whether they go to the final partial fractions without being added up. That also takes the polynomial's
  // lowest total degree.
  bool direct = false;
  int lowest = 0;
};

// The parts that add up to a polynomial, from the largest down as far as the equations allow.
struct Split {
  std::vector<Part> parts;
  u32 axis = NONE;  // the outer variable in which all parts have pieces

  static Split from_bytes(std::string_view bytes);
  std::string to_bytes() const;
  // Where each of the polynomial's rows is needed.
  std::vector<Region> row_regions(u32 rows) const;
  // Where the parts are worked out, given the polynomial's bounds.
  Region region(const Bounds& bounds) const;
};

// There is an equation for each part. The last ones are the rows, and any before them say that there are no
// more rows. Equation i then gives the part order[i]: it is the sum of weight(i, j) times equation j's value
// for j <= i, and times the part order[j] for j > i.
class Elimination {
 public:
  // `inner` has a row for each part: its inner factors at as many nodes as there are parts.
  Elimination(const Field& field, const std::vector<std::vector<u64>>& inner, u32 rows);
  u64 solve(const Field& field, size_t i, const u64* values) const;

  std::vector<u32> order;

 private:
  std::vector<u64> weights_;
};

// Some outputs at points given by coordinate(variable, point): [output][point].
using Table = std::vector<std::vector<u64>>;
Table tabulate(const Program& program, const std::vector<u32>& outputs, const Field& field, size_t count,
               const std::function<u64(u32, size_t)>& coordinate);

// The product of the powers at the first `count` points, given each factor's values.
std::vector<u64> product_of(const Field& field, const FactorPowers& powers,
                            const std::map<u32, std::vector<u64>>& factors, size_t count);

}  // namespace ibpcut
