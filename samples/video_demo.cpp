// Live flow of a video, timed beside OpenCV's DIS.
//   video_demo [VIDEO or camera number] [--output=demo.avi] [--frames=N]
// Keys: 1 to 4 choose a preset, c compares with OpenCV, q quits. With no display, or with
// --output, it writes a video instead of showing a window.
#include <array>
#include <cstdio>
#include <filesystem>
#include <opencv2/disflow.hpp>
#include <opencv2/highgui.hpp>
#include <opencv2/imgproc.hpp>
#include <opencv2/videoio.hpp>

namespace {

constexpr std::array kPresetNames{"ULTRAFAST", "FAST", "MEDIUM", "ACCURATE"};

struct Runner {
    std::string name;
    cv::Ptr<cv::DISOpticalFlow> dis;
    cv::TickMeter timer{};

    cv::Mat paintFlow(const cv::Mat &first, const cv::Mat &second) {
        cv::Mat flow, picture;
        timer.start();
        dis->calc(first, second, flow);
        timer.stop();
        cv::disflow::colorizeFlow(flow, picture, static_cast<float>(flow.cols) / 100);
        cv::putText(picture, cv::format("%s: %.0f Hz", name.c_str(), timer.getFPS()), {10, 28},
                    cv::FONT_HERSHEY_SIMPLEX, 0.8, {0, 0, 0}, 2, cv::LINE_AA);
        return picture;
    }
};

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

int run(const std::string &input, const std::string &output, int frames) {
    cv::VideoCapture capture;
    const bool camera = input.size() == 1 && std::isdigit(input[0]) != 0;
    if (!input.empty() && !(camera ? capture.open(std::stoi(input)) : capture.open(input))) {
        throw std::runtime_error("cannot open " + input + " as a video");
    }
    auto runners = makeRunners(cv::disflow::PRESET_FAST);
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
            cv::hconcat(frame, runners[0].paintFlow(previous, gray), view);
            if (compare) {
                cv::hconcat(view, runners[1].paintFlow(previous, gray), view);
            }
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
    const cv::CommandLineParser parser(argc, argv, "{@video||}{output||}{frames|-1|}");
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
    return run(input, output, parser.get<int>("frames"));
} catch (const std::exception &error) {
    std::fprintf(stderr, "video_demo: %s\n", error.what());
    return 1;
}
