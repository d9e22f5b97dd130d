#include "signals.hpp"

#include <atomic>
#include <csignal>

namespace {

std::atomic<int> caughtSignal{0};

extern "C" void requestStop(int signal) {
    caughtSignal = signal;
    std::signal(signal, SIG_DFL);
}

} // namespace

void catchStopSignals() {
    std::signal(SIGINT, requestStop);
    std::signal(SIGTERM, requestStop);
}

int stopSignal() { return caughtSignal; }
