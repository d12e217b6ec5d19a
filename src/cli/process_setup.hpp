#pragma once

namespace tilt::cli {

/// Sets what only the owner of a process may: how it spends address space, and that its standard
/// streams carry bytes. Call it before any thread starts.
void set_up_process();

/// For a run of jobs. Otherwise each returns its buffers to the system, and the next faults them
/// in.
void keep_freed_memory();

}  // namespace tilt::cli
