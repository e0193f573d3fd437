#include "terms.hpp"

namespace ibpcut {

std::string Terms::to_bytes() const {
  WordWriter out;
  out.add(int(first_factor)), out.add(outer), out.add(poles);
  for (const Term& term : list) out.add(term.outer), out.add(term.inner), out.add(int(term.rows));
  return std::move(out.bytes);
}

Terms Terms::from_bytes(std::string_view bytes) {
  if (bytes.empty()) return {};
  WordReader in(bytes);
  Terms terms{u32(in.word()), in.powers(), in.powers(), {}};
  while (!in.at_end()) terms.list.push_back({in.powers(), in.powers(), u32(in.word())});
  return terms;
}

}  // namespace ibpcut
