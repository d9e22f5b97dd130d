#pragma once

#include <unistd.h>

#include <chrono>
#include <cstdio>

// On standard error: one line that is redrawn on a terminal, else a line now and then.
class Progress {
public:
    // total is 0 if unknown.
    Progress(int done, int total, bool quiet, const char *unit)
        : first_(done), total_(total), quiet_(quiet), unit_(unit) {}

    ~Progress() {
        if (terminal_ && shown_ >= 0) {
            std::fputc('\n', stderr);
        }
    }
    Progress(const Progress &) = delete;
    Progress &operator=(const Progress &) = delete;

    void report(int done) {
        const double seconds = std::chrono::duration<double>(Clock::now() - start_).count();
        if (quiet_ || (shown_ >= 0 && seconds - shown_ < (terminal_ ? 0.2 : 5) && done != total_)) {
            return;
        }
        shown_ = seconds;
        const double rate = (done - first_) / seconds;
        if (done <= total_) {
            const auto left = static_cast<long>((total_ - done) / rate);
            std::fprintf(stderr, "%d/%d %s, %.1f a second, %ld:%02ld left", done, total_, unit_,
                         rate, left / 60, left % 60);
        } else {
            std::fprintf(stderr, "%d %s, %.1f a second", done, unit_, rate);
        }
        std::fputs(terminal_ ? "\033[K\r" : "\n", stderr);
    }

private:
    using Clock = std::chrono::steady_clock;
    Clock::time_point start_ = Clock::now();
    int first_, total_;
    bool quiet_;
    const char *unit_;
    bool terminal_ = isatty(STDERR_FILENO) != 0;
    double shown_ = -1;
};
