#include "input/read_ahead.hpp"

constexpr size_t kFramesAhead = 3;

ReadAhead::ReadAhead(std::function<cv::Mat()> source)
    : thread_([this, source = std::move(source)] { decode(source); }) {}

ReadAhead::~ReadAhead() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    changed_.notify_all();
    thread_.join();
}

void ReadAhead::decode(const std::function<cv::Mat()> &source) {
    for (bool more = true; more;) {
        cv::Mat frame;
        std::exception_ptr failure;
        try {
            frame = source();
        } catch (...) {
            failure = std::current_exception();
        }
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [&] { return stopping_ || frames_.size() < kFramesAhead; });
        more = !stopping_ && !frame.empty();
        failure_ = failure;
        frames_.push_back(frame);
        changed_.notify_all();
    }
}

bool ReadAhead::hasFrame() {
    const std::lock_guard lock(mutex_);
    return !frames_.empty();
}

cv::Mat ReadAhead::next() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return !frames_.empty(); });
    cv::Mat frame = frames_.front();
    if (!frame.empty()) {
        frames_.pop_front();
        changed_.notify_all();
    } else if (failure_) {
        std::rethrow_exception(failure_);
    }
    return frame;
}
