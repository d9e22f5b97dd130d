// Whole pairs side by side. The frames go back and forth between those of one scene.
#include <ctime>
#include <opencv2/disflow.hpp>

#if !defined(_WIN32)
#include <sys/wait.h>
#include <unistd.h>
#endif

#include "race.hpp"

namespace {

constexpr double kRoundMs = 150;

double callersCpuMs() {
    timespec time{};
#if !defined(_WIN32)
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
#endif
    return static_cast<double>(time.tv_sec) * 1e3 + static_cast<double>(time.tv_nsec) * 1e-6;
}

class Streams : public Timed {
protected:
    void SetUp() override {
        scene_ = scenes()[0];
        method_ = cv::disflow::createDISOpticalFlow(presetOf(name()));
        cv::setNumThreads(1);
        pairs_ = 2;
        calcMs();
        pairs_ = std::max(static_cast<int>(kRoundMs / calcMs()), 24);
    }
    void TearDown() override { cv::setNumThreads(perfFlags().threads); }

    // These give the milliseconds of a pair.
    double calcMs() {
        return millisecondsOf([&] {
                   for (int i = 0; i < pairs_; i++) {
                       cv::Mat flow;
                       method_->calc(frame(i), frame(i + 1), flow);
                   }
               }) /
               pairs_;
    }

    double streamMs(
        const std::function<double(const std::function<void()> &)> &timer = millisecondsOf) {
        const auto stream = method_->openStream(frame(0), 0, false);
        cv::Mat flow;
        int sent = 0;
        const auto run = [&](int count) {
            for (const int end = sent + count; sent < end;) {
                const double before = callersCpuMs();
                stream->send(frame(++sent));
                sendingMs_ += callersCpuMs() - before;
                while ((sent == end || stream->isDue()) && stream->receive(flow)) {
                    flow.release();
                }
            }
        };
        run(2 * stream->getDepth()); // touches its memory
        sendingMs_ = 0;
        return timer([&] { run(pairs_); }) / pairs_;
    }

    // The median of a few rounds.
    static void recordRatio(const std::function<double()> &peer,
                            const std::function<double()> &ours) {
        std::vector<double> times, ratios;
        while (times.size() < 5) {
            const double peerMs = peer();
            ratios.push_back(peerMs / times.emplace_back(ours()));
        }
        recordSamples(times);
        record("speed_up", medianOf(ratios));
    }

    [[nodiscard]] double sendingMs() const { return sendingMs_; }

private:
    [[nodiscard]] const cv::Mat &frame(int index) const {
        return index % 2 != 0 ? scene_.second : scene_.first;
    }

    Scene scene_;
    cv::Ptr<cv::disflow::DISFlow> method_;
    int pairs_ = 0;
    double sendingMs_ = 0;
};

TEST_P(Streams, overCalc) {
    recordRatio([&] { return calcMs(); }, [&] { return streamMs(); });
}

#if !defined(_WIN32)
TEST_P(Streams, overTwoProcesses) {
    const auto twoProcesses = [&] {
        cv::setNumThreads(1);
        int ends[2];
        EXPECT_EQ(pipe(ends), 0);
        const pid_t child = fork();
        const double own = streamMs();
        if (child == 0) {
            _exit(static_cast<int>(write(ends[1], &own, sizeof own) != sizeof own));
        }
        close(ends[1]);
        double other = NAN;
        EXPECT_EQ(read(ends[0], &other, sizeof other), ptrdiff_t{sizeof other});
        close(ends[0]);
        waitpid(child, nullptr, 0);
        return 1 / (1 / own + 1 / other);
    };
    recordRatio(twoProcesses, [&] {
        cv::setNumThreads(2);
        return streamMs();
    });
}

// Eight threads run on the cores that there are. Their CPU time counts as evenly shared, and that
// of sending as serial.
TEST_P(Streams, eightCoresSimulated) {
    const auto asIfOnEight = [this](const std::function<void()> &action) {
        const std::clock_t start = std::clock();
        action();
        return std::max(1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / 8,
                        sendingMs());
    };
    recordRatio(
        [&] {
            cv::setNumThreads(1);
            return calcMs();
        },
        [&] {
            cv::setNumThreads(8);
            return streamMs(asIfOnEight);
        });
}
#endif

PERF_CASES(Paper, Streams,
           testing::Combine(names("ultrafast", "fast", "medium", "accurate"), names("1024x436")));

} // namespace
