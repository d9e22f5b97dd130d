#include "frame_source.hpp"

#include <algorithm>
#include <cctype>
#include <set>

namespace {

constexpr size_t kFramesAhead = 3;

bool isDigit(char c) { return std::isdigit(static_cast<uchar>(c)) != 0; }

// Pads every number to one width, so that 2 sorts before 10.
std::string naturalKey(const fs::path &path) {
    constexpr size_t kWidth = 255; // no file name is longer
    const std::string name = cv::toLowerCase(path.filename().string());
    std::string key;
    for (auto at = name.begin(); at != name.end();) {
        const auto end = isDigit(*at) ? std::find_if_not(at, name.end(), isDigit) : at + 1;
        key.append(isDigit(*at) ? kWidth - std::min<size_t>(end - at, kWidth) : 0, '0')
            .append(at, end);
        at = end;
    }
    return key;
}

std::vector<fs::path> listFrames(const fs::path &folder) {
    static const std::set<std::string> extensions{".bmp", ".exr", ".hdr",  ".jp2", ".jpe", ".jpeg",
                                                  ".jpg", ".pbm", ".pfm",  ".pgm", ".png", ".pnm",
                                                  ".ppm", ".tif", ".tiff", ".webp"};
    std::vector<std::pair<std::string, fs::path>> keyed;
    for (const fs::path &path : fs::directory_iterator(folder)) {
        if (extensions.count(extensionOf(path)) > 0 && path.filename().string()[0] != '.' &&
            !fs::is_directory(path)) {
            keyed.emplace_back(naturalKey(path), path);
        }
    }
    std::sort(keyed.begin(), keyed.end());
    std::vector<fs::path> files(keyed.size());
    std::transform(keyed.begin(), keyed.end(), files.begin(),
                   [](const auto &entry) { return entry.second; });
    return files;
}

// FNV-1a of the files' names, sizes and times.
std::string fingerprint(const std::vector<fs::path> &files) {
    uint64_t hash = 14695981039346656037ULL;
    for (const fs::path &file : files) {
        const std::string facts =
            file.filename().string() + " " + std::to_string(fs::file_size(file)) + " " +
            std::to_string(fs::last_write_time(file).time_since_epoch().count());
        for (const char c : facts) {
            hash = (hash ^ static_cast<uchar>(c)) * 1099511628211ULL;
        }
    }
    return std::to_string(hash);
}

} // namespace

FrameSource::FrameSource(const std::string &name) : name_(name) {
    if (fs::is_directory(name)) {
        files_ = listFrames(name);
        count_ = static_cast<int>(files_.size());
        identity_ = fingerprint(files_);
        if (count_ < 2) {
            throw std::runtime_error(
                cv::format("%s holds %d image(s), but flow needs two", name.c_str(), count_));
        }
    } else if (fs::is_regular_file(name)) {
        // An absolute path is never taken for a protocol, and FFmpeg turns phone videos upright.
        if (!capture_.open(fs::absolute(name), cv::CAP_FFMPEG) &&
            !capture_.open(fs::absolute(name))) {
            throw std::runtime_error("cannot read " + name + ": it is damaged or not a video");
        }
        count_ =
            cv::saturate_cast<int>(std::clamp(capture_.get(cv::CAP_PROP_FRAME_COUNT), 0.0, 1e9));
        identity_ = fingerprint({name});
    } else if (fs::is_character_file(name) || (!name.empty() && name.size() < 4 &&
                                               std::all_of(name.begin(), name.end(), isDigit))) {
        if (!(fs::exists(name) ? capture_.open(name, cv::CAP_V4L2)
                               : capture_.open(std::stoi(name)))) {
            throw std::runtime_error("cannot open camera " + name);
        }
        isCamera_ = true;
        identity_ = "camera at " + std::to_string(cv::getTickCount());
    } else {
        throw std::runtime_error("cannot read " + name + ": no such file or folder");
    }
}

double FrameSource::framesPerSecond() const {
    const double rate = capture_.get(cv::CAP_PROP_FPS);
    return rate > 0 && rate <= 1000 ? rate : 25;
}

std::string FrameSource::nameOf(int index) const {
    return files_.empty() ? cv::format("frame %d of %s", index, name_.c_str())
                          : files_.at(index).string();
}

cv::Mat FrameSource::next() {
    cv::Mat frame;
    if (files_.empty()) {
        capture_.read(frame);
    } else if (nextFile_ < files_.size()) {
        frame = readImage(files_[nextFile_++]);
    }
    return frame;
}

void FrameSource::skip(int frames) {
    nextFile_ += frames;
    while (files_.empty() && frames > 0 && capture_.grab()) {
        frames--;
    }
}

void FrameSource::seekNear(int index) {
    nextFile_ = index;
    capture_.set(cv::CAP_PROP_POS_FRAMES, index);
}

ReadAhead::ReadAhead(FrameSource &source) : thread_([this, &source] { decode(source); }) {}

ReadAhead::~ReadAhead() {
    {
        const std::lock_guard lock(mutex_);
        stopping_ = true;
    }
    changed_.notify_all();
    thread_.join();
}

void ReadAhead::decode(FrameSource &source) {
    for (bool more = true; more;) {
        cv::Mat frame;
        std::exception_ptr failure;
        try {
            frame = source.next();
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
