// The frames of a video file, a camera or a folder.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <opencv2/videoio.hpp>
#include <thread>

#include "image_files.hpp"

class FrameSource {
public:
    // A number that names no file is a camera.
    explicit FrameSource(const std::string &name);

    [[nodiscard]] bool isCamera() const { return isCamera_; }
    // What the file claims, which may be off; 0 if unknown.
    [[nodiscard]] int count() const { return count_; }
    [[nodiscard]] double framesPerSecond() const;
    // Changes when the input does.
    [[nodiscard]] const std::string &identity() const { return identity_; }
    [[nodiscard]] std::string nameOf(int index) const;

    // Empty after the last frame.
    cv::Mat next();
    void skip(int frames);
    // Quicker than skip, but in a video it may land a little off.
    void seekNear(int index);

private:
    cv::VideoCapture capture_;
    std::vector<fs::path> files_;
    std::string name_, identity_;
    size_t nextFile_ = 0;
    int count_ = 0;
    bool isCamera_ = false;
};

// Decodes a few frames ahead on a thread of its own.
class ReadAhead {
public:
    explicit ReadAhead(FrameSource &source);
    ~ReadAhead();
    ReadAhead(const ReadAhead &) = delete;
    ReadAhead &operator=(const ReadAhead &) = delete;

    // Empty after the last frame. Throws where the source did.
    cv::Mat next();

private:
    void decode(FrameSource &source);

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<cv::Mat> frames_;
    std::exception_ptr failure_;
    bool stopping_ = false;
    std::thread thread_;
};
