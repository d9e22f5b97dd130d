#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <opencv2/core.hpp>
#include <thread>

// Gets a few frames ahead on a thread of its own.
class ReadAhead {
public:
    // source gives an empty frame after the last.
    explicit ReadAhead(std::function<cv::Mat()> source);
    ~ReadAhead();
    ReadAhead(const ReadAhead &) = delete;
    ReadAhead &operator=(const ReadAhead &) = delete;

    // Empty after the last frame. Throws where the source did.
    cv::Mat next();
    // Whether next() would return without a wait.
    bool hasFrame();

private:
    void decode(const std::function<cv::Mat()> &source);

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<cv::Mat> frames_;
    std::exception_ptr failure_;
    bool stopping_ = false;
    std::thread thread_;
};
