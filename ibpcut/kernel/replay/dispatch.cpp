#include "dispatch.hpp"

#include <cstdlib>
#include <string>

namespace ibpcut {
namespace instruction_sets {
extern const Lanes portable, avx2, avx512;
}

std::vector<const Lanes*> available_lanes() {
  std::vector<const Lanes*> sets;
#ifdef IBPCUT_X86
  bool fused = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (fused && __builtin_cpu_supports("avx512f")) sets.push_back(&instruction_sets::avx512);
  if (fused) sets.push_back(&instruction_sets::avx2);
#endif
  sets.push_back(&instruction_sets::portable);
  return sets;
}

const Lanes& chosen_lanes() {
  const char* name = std::getenv("IBPCUT_INSTRUCTIONS");
  for (const Lanes* lanes : available_lanes())
    if (!name || !*name || std::string(name) == lanes->name) return *lanes;
  throw std::invalid_argument("IBPCUT_INSTRUCTIONS names no instruction set of this processor");
}

}  // namespace ibpcut
