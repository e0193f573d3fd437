// A function as the sum of its partial fractions in the inner variable y.
//
// Each has fewer factors in its denominator than their sum, and so a numerator of lower degree. In
//
//     N(y, x) / (y (y-1) q(x))  =  a(x) / (y q(x))  +  b(x) / (y-1)
//
// the polynomial N is (y-1) a + y q b. Where b is needed, both values of y are sampled. Then b is known, and
// one value is enough at the further points of a.
//
// The parts often obey linear relations with constant weights, since N has factors in y alone. With N(2, x) =
// 0 above, a = -2 q b. The largest parts then follow from the others, and are not sampled at all.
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

using Zeros = std::vector<std::pair<u32, int>>;  // (b, a) for each factor b y - a of a polynomial

// The parts that add up to a polynomial, from the largest down as far as the equations allow.
struct Split {
  std::vector<Part> parts;
  u32 axis = NONE;  // the outer variable in which all parts have pieces
  Zeros zeros = {};

  // Of the polynomial's rows, those that are sampled.
  u32 sampled(u32 rows) const { return rows - u32(zeros.size()); }

  static Split from_bytes(std::string_view bytes);
  std::string to_bytes() const;
  // Where each of those is needed.
  std::vector<Region> row_regions(u32 rows) const;
  // Where the parts are worked out, given the polynomial's bounds.
  Region region(const Bounds& bounds) const;
};

// There is an equation for each part. The last ones are the sampled rows, and any before them are the
// relations: they say that without its zeros the polynomial has no more rows. Equation i then gives the part
// order[i]: it is the sum of weight(i, j) times equation j's value for j <= i, and times the part order[j]
// for j > i.
class Elimination {
 public:
  // The factors are given at as many nodes as there are parts, from `start` on by `step`.
  Elimination(const Field& field, const Split& split, u32 rows,
              const std::map<u32, std::vector<u64>>& factors, u64 start, u64 step);
  u64 solve(const Field& field, size_t i, const u64* values) const;

  std::vector<u32> order;
  std::vector<std::vector<u64>> inner;  // each part's inner factors at the nodes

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
