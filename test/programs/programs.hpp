// Running the samples as a user does.
#pragma once

#include <sys/wait.h>

#include <opencv2/videoio.hpp>

#include "../opencv/common.hpp"

class Programs : public WithFolder {
protected:
    // Runs a shell line in the test's folder, with the programs on the PATH. Returns its exit code.
    int run(const std::string &line) {
        const std::string script =
            "cd '" + path("") +
            "' && unset DISPLAY WAYLAND_DISPLAY && export PATH='" DISFLOW_PROGRAMS
            "':\"$PATH\" && (" +
            line + ") >log 2>&1";
        const int status = std::system(script.c_str());
        return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
    }

    testing::AssertionResult gives(const std::string &line, int code,
                                   const std::string &words = "") {
        const int actual = run(line);
        const bool right = actual == code && read("log").find(words) != std::string::npos;
        return right ? testing::AssertionSuccess()
                     : testing::AssertionFailure() << "exit " << actual << ": " << read("log");
    }

    Scene writePair(cv::Point2d shift) {
        Scene scene = shiftedScene({320, 240}, shift);
        cv::imwrite(path("a.png"), scene.first);
        cv::imwrite(path("b.png"), scene.second);
        return scene;
    }

    // A view that has moved right by offset, so that its content has moved left.
    static cv::Mat view(int offset) {
        return cv::Mat1b(texture({800, 240})(cv::Rect(offset, 0, 320, 240)));
    }

    void writeVideo(const std::string &name, int frames, const std::function<int(int)> &offset) {
        cv::VideoWriter writer(path(name), cv::CAP_FFMPEG,
                               cv::VideoWriter::fourcc('F', 'F', 'V', '1'), 25, {320, 240}, false);
        for (int i = 0; i < frames; i++) {
            writer.write(view(offset(i)));
        }
    }

    std::vector<cv::Mat> readVideo(const std::string &name) {
        cv::VideoCapture capture(path(name));
        std::vector<cv::Mat> frames;
        for (cv::Mat frame; capture.read(frame);) {
            frames.push_back(frame.clone());
        }
        return frames;
    }
};
