// Live flow of a video, timed beside OpenCV's DIS. kHelp has its use.
#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/highgui.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>

namespace {

constexpr std::array kPresetNames{"ULTRAFAST", "FAST", "MEDIUM", "ACCURATE"};
constexpr const char *kHelp = R"(usage: video_demo [VIDEO or camera number] [options]
Shows the flow of a video, timed beside OpenCV's DIS. Without a video, it generates one.

  --preset=NAME   ultrafast, fast, medium (the default) or accurate
  --output=FILE   write a video and show no window, as it does without a display
  --frames=N      stop after so many

Keys: 1 to 4 choose a preset, c compares with OpenCV, q quits.
)";

int presetNamed(const std::string &name) {
    const auto *found = std::find(kPresetNames.begin(), kPresetNames.end(), cv::toUpperCase(name));
    if (found == kPresetNames.end()) {
        throw std::runtime_error("unknown preset " + name +
                                 ": use ultrafast, fast, medium or accurate");
    }
    return static_cast<int>(found - kPresetNames.begin());
}

// cv::CommandLineParser takes "--name value" for a flag and a video, and ignores unknown names.
std::vector<std::string> joinedOptions(int argc, char **argv) {
    std::vector<std::string> words{argv[0]};
    for (int i = 1; i < argc; i++) {
        const std::string word = argv[i], name = word.substr(0, word.find('='));
        const bool takesValue = name == "--preset" || name == "--output" || name == "--frames";
        if (word[0] == '-' && !takesValue && word != "--help" && word != "-h") {
            throw std::runtime_error("unknown option " + name + ": try --help");
        }
        words.push_back(takesValue && word == name && i + 1 < argc ? word + "=" + argv[++i] : word);
    }
    return words;
}

// The faster a pixel moves, the more of its colour covers the dimmed frame.
cv::Mat overlaid(const cv::Mat &frame, const cv::Mat &flow, float radius) {
    cv::Mat colours, white, ground;
    cv::disflow::colorizeFlow(flow, colours, radius);
    cv::reduce(colours.reshape(1, static_cast<int>(colours.total())), white, 1, cv::REDUCE_MIN);
    cv::cvtColor(white.reshape(1, frame.rows), white, cv::COLOR_GRAY2BGR);
    cv::cvtColor(frame, ground, cv::COLOR_GRAY2BGR);
    return colours - white + ground.mul(white, 0.7 / 255);
}

void drawText(cv::Mat &picture, const std::string &text, cv::Point at, double size) {
    cv::putText(picture, text, at, cv::FONT_HERSHEY_DUPLEX, size, cv::Scalar::all(255), 1,
                cv::LINE_AA);
}

constexpr int kPanelWidth = 720, kBarHeight = 84;

// Hue is direction, and strength is speed.
void drawLegend(cv::Mat &bar, float radius) {
    constexpr int kSide = kBarHeight - 12;
    cv::Mat2f motions(kSide, kSide);
    motions.forEach([](cv::Vec2f &motion, const int *at) {
        motion = cv::Vec2f(cv::Vec2i(2 * at[1] + 1 - kSide, 2 * at[0] + 1 - kSide)) / kSide;
        motion = cv::norm(motion) > 1 ? cv::Vec2f() : motion;
    });
    overlaid(cv::Mat1b::zeros(motions.size()), motions, 1)
        .copyTo(bar(cv::Rect(bar.cols - kSide - 8, 6, kSide, kSide)));
    drawText(bar, "colour: direction", {bar.cols - kSide - 165, 36}, 0.5);
    drawText(bar, cv::format("rim: %.1f px", radius), {bar.cols - kSide - 165, 60}, 0.5);
}

struct Runner {
    std::string name;
    cv::Ptr<cv::DISOpticalFlow> dis;
    cv::TickMeter timer{};
    int calls = 0;

    cv::Mat computeFlow(const cv::Mat &first, const cv::Mat &second) {
        cv::Mat flow;
        if (++calls == 2) { // the first one has set up memory and threads
            timer.reset();
        }
        timer.start();
        dis->calc(first, second, flow);
        timer.stop();
        return flow;
    }

    [[nodiscard]] cv::Mat panel(const cv::Mat &frame, const cv::Mat &flow, float radius,
                                const std::string &remark) const {
        cv::Mat picture, bar = cv::Mat3b::zeros(kBarHeight, kPanelWidth);
        const int height =
            std::clamp(kPanelWidth * frame.rows / frame.cols / 2 * 2, 2, 2 * kPanelWidth);
        cv::resize(overlaid(frame, flow, radius), picture, {kPanelWidth, height}, 0, 0,
                   cv::INTER_AREA);
        drawText(bar, name, {12, 34}, 0.9);
        drawText(bar, cv::format("%.1f ms a frame", timer.getAvgTimeMilli()) + remark, {12, 68},
                 0.75);
        drawLegend(bar, radius);
        cv::vconcat(bar, picture, picture);
        return picture;
    }
};

// Both flows get one scale, which follows the motion slowly.
cv::Mat paintFlows(std::array<Runner, 2> &runners, bool compare, const cv::Mat &first,
                   const cv::Mat &second, float &radius) {
    const cv::Mat ours = runners[0].computeFlow(first, second);
    cv::Mat unused, view;
    const float wanted = cv::disflow::colorizeFlow(ours, unused);
    radius = radius > 0 ? 0.95F * radius + 0.05F * wanted : wanted;
    if (!compare) {
        return runners[0].panel(first, ours, radius, "");
    }
    const cv::Mat theirs = runners[1].computeFlow(first, second);
    const double lead = runners[1].timer.getAvgTimeSec() / runners[0].timer.getAvgTimeSec();
    cv::hconcat(runners[0].panel(first, ours, radius, cv::format(", %.0f times as fast", lead)),
                runners[1].panel(first, theirs, radius, ""), view);
    return view;
}

std::array<Runner, 2> makeRunners(int preset) {
    const int peer = std::min<int>(preset, cv::DISOpticalFlow::PRESET_MEDIUM);
    return {
        Runner{std::string("disflow ") + kPresetNames.at(preset),
               cv::disflow::createDISOpticalFlow(preset)},
        Runner{std::string("OpenCV ") + kPresetNames.at(peer), cv::DISOpticalFlow::create(peer)}};
}

// A disc that circles over a drifting texture.
cv::Mat generatedFrame(int index) {
    cv::Mat noise(60, 80, CV_8UC3), texture, frame;
    cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
    cv::resize(noise, texture, {}, 8, 8, cv::INTER_CUBIC);
    cv::warpAffine(texture, frame, cv::Matx23d(1, 0, index * 1.5, 0, 1, 0), texture.size(),
                   cv::INTER_LINEAR, cv::BORDER_WRAP);
    cv::Mat1b disc = cv::Mat1b::zeros(160, 160);
    cv::circle(disc, {80, 80}, 79, 255, cv::FILLED);
    const cv::Point at(cvRound(240 + 140 * std::cos(index / 30.0)),
                       cvRound(160 + 140 * std::sin(index / 30.0)));
    cv::Mat(~texture(cv::Rect({}, disc.size()))).copyTo(frame(cv::Rect(at, disc.size())), disc);
    return frame;
}

int run(const std::string &input, const std::string &output, int frames, int preset) {
    cv::VideoCapture capture;
    const bool camera = input.size() == 1 && std::isdigit(input[0]) != 0;
    if (!input.empty() && !(camera ? capture.open(std::stoi(input)) : capture.open(input))) {
        throw std::runtime_error("cannot open " + input + " as a video");
    }
    auto runners = makeRunners(preset);
    float radius = 0;
    bool compare = true;
    cv::VideoWriter writer;
    cv::Mat frame, previous;
    for (int index = 0, key = 0; index != frames && key != 'q' && key != 27; index++) {
        if (input.empty() ? (frame = generatedFrame(index), index == 200) : !capture.read(frame)) {
            break;
        }
        cv::Mat gray, view;
        cv::cvtColor(frame, gray, cv::COLOR_BGR2GRAY);
        if (index > 0) {
            view = paintFlows(runners, compare, previous, gray, radius);
        }
        previous = gray;
        if (index > 0 && output.empty()) {
            if (index == 1) {
                cv::namedWindow("disflow", cv::WINDOW_NORMAL | cv::WINDOW_GUI_NORMAL);
                cv::resizeWindow("disflow", 1440, 1440 * view.rows / view.cols);
            }
            cv::imshow("disflow", view);
            key = cv::waitKey(15);
            compare = compare != (key == 'c');
            runners = key >= '1' && key <= '4' ? makeRunners(key - '1') : runners;
        } else if (index > 0) {
            if (index == 1 && !writer.open(output, cv::VideoWriter::fourcc('M', 'J', 'P', 'G'), 25,
                                           view.size())) {
                throw std::runtime_error("cannot write " + output);
            }
            writer.write(view);
        }
    }
    if (runners[0].timer.getCounter() == 0) {
        throw std::runtime_error("flow needs two frames");
    }
    for (const Runner &runner : runners) {
        std::printf("%-18s %8.2f ms a frame, %6.0f Hz\n", runner.name.c_str(),
                    runner.timer.getAvgTimeMilli(), runner.timer.getFPS());
    }
    std::printf("disflow is %.1f times as fast as OpenCV at %dx%d\nOutput: %s\n",
                runners[1].timer.getAvgTimeSec() / runners[0].timer.getAvgTimeSec(), previous.cols,
                previous.rows, output.empty() ? "the window" : output.c_str());
    return 0;
}

} // namespace

int main(int argc, char **argv) try {
    const std::vector<std::string> words = joinedOptions(argc, argv);
    std::vector<const char *> arguments(words.size());
    std::transform(words.begin(), words.end(), arguments.begin(),
                   [](const std::string &word) { return word.c_str(); });
    const cv::CommandLineParser parser(
        static_cast<int>(arguments.size()), arguments.data(),
        "{@video||}{help h||}{preset|medium|}{output||}{frames|-1|}");
    if (parser.has("help")) {
        std::fputs(kHelp, stdout);
        return 0;
    }
    const auto input = parser.get<std::string>("@video");
    auto output = parser.get<std::string>("output");
    const auto isSet = [](const char *name) {
        const char *value = std::getenv(name);
        return value != nullptr && *value != 0;
    };
    if (output.empty() && !isSet("DISPLAY") && !isSet("WAYLAND_DISPLAY")) {
        output = "disflow_demo.avi";
    }
    if (std::error_code missing; std::filesystem::equivalent(input, output, missing)) {
        throw std::runtime_error("the output would overwrite the input");
    }
    return run(input, output, parser.get<int>("frames"),
               presetNamed(parser.get<std::string>("preset")));
} catch (const std::exception &error) {
    std::fprintf(stderr, "video_demo: %s\n", error.what());
    return 1;
}
