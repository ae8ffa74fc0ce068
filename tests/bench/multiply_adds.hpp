#pragma once

namespace pinna::bench {

/// Keeps the processor's widest vectors busy with nothing but multiply-adds of floats in registers.
/// Returns how many it did.
double run_multiply_adds(int rounds);

}  // namespace pinna::bench
