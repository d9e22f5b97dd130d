// SIGINT and SIGTERM, for the commands that run long.
#pragma once

// From then on, the first signal only asks the run to stop; a second one ends it at once.
void catchStopSignals();
// The signal that came, or 0.
int stopSignal();
