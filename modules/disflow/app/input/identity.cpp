#include "input/identity.hpp"

#include <sys/stat.h>

#include <opencv2/core.hpp>

InputIdentity::InputIdentity() : digest_("live at " + std::to_string(cv::getTickCount())) {}

InputIdentity::InputIdentity(std::vector<fs::path> files, std::vector<fs::path> named)
    : files_(std::move(files)), named_(std::move(named)) {}

std::string InputIdentity::digest() const {
    if (digest_.empty()) {
        std::string hashes;
        for (const fs::path &file : files_) {
            hashes += hashOfFile(file) + " ";
        }
        digest_ = std::to_string(hashOf(hashes));
    }
    return digest_;
}

std::string InputIdentity::stamp() const {
    std::string facts;
    for (const fs::path &path : files_) {
        struct stat file {};
        stat(path.c_str(), &file);
#ifdef __APPLE__
        const timespec changed = file.st_ctimespec;
#else
        const timespec changed = file.st_ctim;
#endif
        facts += " " + std::to_string(file.st_dev) + " " + std::to_string(file.st_ino) + " " +
                 std::to_string(changed.tv_sec) + " " + std::to_string(changed.tv_nsec);
    }
    return files_.empty() ? digest() : std::to_string(hashOf(fingerprint() + facts));
}

std::string InputIdentity::fingerprint() const {
    std::string facts;
    for (const fs::path &file : named_) {
        const auto time =
            static_cast<long long>(fs::last_write_time(file).time_since_epoch().count());
        facts += file.filename().string() + " " + std::to_string(fs::file_size(file)) + " " +
                 std::to_string(time);
    }
    return files_.empty() ? digest() : std::to_string(hashOf(facts));
}
