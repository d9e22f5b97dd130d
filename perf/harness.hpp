// Timing, and the XML properties that OpenCV's perf tools read.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "../test/support/data_sets.hpp"
#include "../test/support/gtest.hpp"
#include "../test/support/statistics.hpp"

struct PerfFlags {
    int minSamples = 10;
    int forceSamples = 100; // the most; 0 for no limit
    int threads = 1;
    double timeLimit = 1; // seconds after which minSamples are enough
    int maxPairs = 30;
    std::string video; // for the loop, in place of the data set's clips
};

PerfFlags &perfFlags();

// Names a case by its parameters, so that --gtest_filter can pick it.
struct CaseName {
    template <typename Parameters>
    std::string operator()(const testing::TestParamInfo<Parameters> &info) const {
        return asIdentifier(testing::PrintToString(info.param));
    }
    static std::string asIdentifier(const std::string &text);
};

#define PERF_CASES(prefix, suite, ...) \
    INSTANTIATE_TEST_SUITE_P(prefix, suite, __VA_ARGS__, CaseName())

// Whether a test has told the allocator to keep freed memory. All but the loop's do.
bool keepsFreedMemory();

double millisecondsOf(const std::function<void()> &action);

// Whether a loop that has taken that many samples in that long should take another.
bool wantsSample(size_t samples, double elapsedMilliseconds);

// Records samples, outliers, frequency, min, median, gmean, gstddev, mean and stddev.
void recordSamples(const std::vector<double> &milliseconds);
void record(const std::string &name, double value);

// At most --max_pairs of them, evenly spread.
std::vector<DataPair> thinned(const std::vector<DataPair> &all);
inline std::vector<DataPair> chosenPairs(const std::string &set) { return thinned(listPairs(set)); }

// A weighted mean that ignores NaN.
class Average {
public:
    void add(double value, double weight = 1) {
        if (!std::isnan(value)) {
            sum_ += value * weight;
            weight_ += weight;
        }
    }
    [[nodiscard]] double value() const { return sum_ / weight_; }

private:
    double sum_ = 0;
    double weight_ = 0;
};

// Recorded when it goes out of scope.
class Averages {
public:
    Averages() = default;
    Averages(const Averages &) = delete;
    Averages &operator=(const Averages &) = delete;
    ~Averages() {
        for (const auto &[name, average] : all_) {
            record(name, average.value());
        }
    }
    Average &operator[](const std::string &name) { return all_[name]; }

private:
    std::map<std::string, Average> all_;
};
