#include "harness.hpp"

#include <opencv2/disflow.hpp>
#include <regex>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace {

bool hasTunedAllocator = false;
std::string figuresOfTest;

// So that page faults slow neither side. It cannot be undone.
void keepFreedMemory() {
#ifdef __GLIBC__
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, 1 << 30);
    hasTunedAllocator = true;
#endif
}

void recordQuietly(const std::string &name, double value) {
    testing::Test::RecordProperty(name, cv::format("%.10g", value));
}

class Listener : public testing::EmptyTestEventListener {
    void OnTestStart(const testing::TestInfo &test) override {
        cv::setNumThreads(perfFlags().threads);
        if (std::string(test.name()).rfind("decoded", 0) != 0) {
            keepFreedMemory();
        }
    }
    void OnTestEnd(const testing::TestInfo & /*test*/) override {
        if (!figuresOfTest.empty()) {
            std::printf("[ FIGURES  ] %s\n", figuresOfTest.c_str());
        }
        figuresOfTest.clear();
    }
};

} // namespace

bool keepsFreedMemory() { return hasTunedAllocator; }

std::string CaseName::asIdentifier(const std::string &text) {
    const std::string words = std::regex_replace(text, std::regex("[^A-Za-z0-9]+"), "_");
    return std::regex_replace(words, std::regex("^_|_$"), "");
}

PerfFlags &perfFlags() {
    static PerfFlags flags;
    return flags;
}

double millisecondsOf(const std::function<void()> &action) {
    const int64 start = cv::getTickCount();
    action();
    return static_cast<double>(cv::getTickCount() - start) * 1e3 / cv::getTickFrequency();
}

bool wantsSample(size_t samples, double elapsedMilliseconds) {
    const PerfFlags &flags = perfFlags();
    const auto count = static_cast<int>(samples);
    return count == 0 ||
           ((flags.forceSamples == 0 || count < flags.forceSamples) &&
            (count < flags.minSamples || elapsedMilliseconds < flags.timeLimit * 1e3));
}

void record(const std::string &name, double value) {
    if (std::isfinite(value)) {
        recordQuietly(name, value);
        figuresOfTest += value == 0 ? "" : cv::format("   %s=%.4g", name.c_str(), value);
    }
}

void recordSamples(const std::vector<double> &milliseconds) {
    cv::Mat1d logs;
    cv::log(milliseconds, logs);
    cv::Scalar mean, deviation, logMean, logDeviation;
    cv::meanStdDev(milliseconds, mean, deviation);
    cv::meanStdDev(logs, logMean, logDeviation);
    const auto ticks = [](const char *name, double value) {
        testing::Test::RecordProperty(name,
                                      cv::format("%.0f", value * cv::getTickFrequency() / 1e3));
    };
    recordQuietly("samples", static_cast<double>(milliseconds.size()));
    recordQuietly("outliers", 0); // none is dropped: the median ignores them
    ticks("frequency", 1e3);
    ticks("min", *std::min_element(milliseconds.begin(), milliseconds.end()));
    ticks("median", medianOf(milliseconds));
    ticks("gmean", std::exp(logMean[0]));
    recordQuietly("gstddev", logDeviation[0]);
    ticks("mean", mean[0]);
    ticks("stddev", deviation[0]);
    std::printf("[ PERFSTAT ]    (samples=%zu   mean=%.2f   median=%.2f   stddev=%.2f)\n",
                milliseconds.size(), mean[0], medianOf(milliseconds), deviation[0]);
}

std::vector<DataPair> thinned(const std::vector<DataPair> &all) {
    std::vector<DataPair> chosen(std::min<size_t>(all.size(), perfFlags().maxPairs));
    for (size_t i = 0; i < chosen.size(); i++) {
        chosen[i] = all[i * all.size() / chosen.size()];
    }
    return chosen;
}

int main(int argc, char **argv) {
    testing::InitGoogleTest(&argc, argv);
    const cv::CommandLineParser parser(
        argc, argv,
        "{help h             |    | show this text}"
        "{perf_min_samples   |10  | least samples per test}"
        "{perf_force_samples |100 | most samples per test; 0 for no limit}"
        "{perf_time_limit    |1   | seconds after which the least samples are enough}"
        "{perf_threads       |1   | threads; -1 for all}"
        "{max_pairs          |30  | most pairs to use of each data set}"
        "{video              |    | a clip for the Loop tests}");
    perfFlags() = {parser.get<int>("perf_min_samples"),       parser.get<int>("perf_force_samples"),
                   parser.get<int>("perf_threads"),           parser.get<double>("perf_time_limit"),
                   std::max(parser.get<int>("max_pairs"), 1), parser.get<std::string>("video")};
    if (parser.has("help") || !parser.check()) {
        parser.printMessage();
        parser.printErrors();
        return parser.check() ? 0 : 2;
    }
    const bool generated = listPairs("sintel").empty();
    std::puts(generated
                  ? "DISFLOW_DATA holds no Sintel data: timing generated frames of the same sizes."
                  : "Timing frames of Sintel.");
    testing::Test::RecordProperty("cv_module_name", "disflow");
    testing::Test::RecordProperty("cv_version", cv::getVersionString());
    testing::Test::RecordProperty("cv_num_threads", perfFlags().threads);
    testing::Test::RecordProperty("instruction_set",
                                  cv::disflow::createDISOpticalFlow()->getInstructionSet());
    testing::Test::RecordProperty("frames", generated ? "generated" : "Sintel");
    testing::UnitTest::GetInstance()->listeners().Append(new Listener);
    return RUN_ALL_TESTS();
}
