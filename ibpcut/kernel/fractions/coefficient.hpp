// One coefficient, from its images modulo primes to the text of its partial fractions.
#pragma once
#include <optional>

#include "../numbers/lifting.hpp"
#include "circuits.hpp"

namespace ibpcut {

// If the first name is d or eps, its poles are kept together in the text.
struct Form {
  Form(std::vector<std::string> names, bool dimension) : keys(std::move(names)), dimension(dimension) {}
  Keys keys;
  bool dimension;
};

// The irreducible factors of denominators, known by their texts. The names come first.
class Letters {
 public:
  explicit Letters(const Keys& keys) : texts(keys.names()) {}
  // Of a product such as s^2*(d-3)*(s+t)^2, which may be empty. Letters that are new are added.
  Powers powers_in(std::string_view product);
  std::vector<Sparse> modulo(const SparseRing& ring) const;

  std::vector<std::string> texts;
};

// The terms of a sum of fractions, in the order of its text.
struct Shape {
  struct Piece {
    std::vector<std::pair<u32, int>> below;  // (letter, power)
    size_t first, last;                      // its terms
    bool operator==(const Piece& other) const { return below == other.below && last == other.last; }
  };
  std::vector<Piece> pieces;
  std::vector<Key> keys;
};

// One fraction. With an outline it comes in pieces, which are not added up.
struct Addend {
  std::vector<Fraction> fractions;
  std::optional<Outline> outline = {};

  Powers& powers() { return outline ? outline->powers : fractions[0].powers; }
  bool is_zero() const;
};

class Coefficient {
 public:
  explicit Coefficient(Letters letters) : letters(std::move(letters)) {}
  // Takes the image for the radix's next prime: one fraction, or all that `split_at_poles` would make of it.
  // They need not be in lowest terms.
  void add(const Form& form, const SparseRing& ring, std::vector<Addend> image, size_t threads = 1);
  // The same for an image that has its final pieces already, in any order. It takes their numerators.
  void add_pieces(const Form& form, const SparseRing& ring, std::vector<Fraction>& pieces);
  // Nothing if more primes are needed. A text is no proof: check it at another prime.
  std::optional<std::string> text(const Form& form, const Radix& radix) const;

  Letters letters;

 private:
  void take(const SparseRing& ring, const std::vector<u32>& order, std::vector<Fraction>& pieces);

  Shape shape_;
  bool independent_ = true;  // whether its terms surely are
  std::vector<std::vector<double>> residues_;
};

std::string sum_text(const Keys& keys, const Letters& letters, const Shape& shape, const Radix& radix,
                     const Lifted& lifted);

}  // namespace ibpcut
