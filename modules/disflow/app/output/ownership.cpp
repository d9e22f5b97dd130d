#include "output/ownership.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "arguments.hpp"

InputFiles::InputFiles(const std::vector<fs::path> &files) {
    for (const fs::path &path : files) {
        if (struct stat file{}; stat(path.c_str(), &file) == 0) {
            files_.emplace(file.st_dev, file.st_ino);
        }
    }
}

void InputFiles::protect(const fs::path &path) const {
    if (struct stat file{};
        stat(path.c_str(), &file) == 0 && files_.count({file.st_dev, file.st_ino}) > 0) {
        throw UsageError("the output would overwrite " + path.string() +
                         ", which is an input: choose another output");
    }
}

FolderLock::FolderLock(const fs::path &folder, const fs::path &output) {
    fs::create_directories(folder);
    descriptor_ = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor_ < 0) {
        throw std::system_error(errno, std::generic_category(), "cannot open " + folder.string());
    }
    // Any other failure means a file system without locks, where a run must still be possible.
    const bool isHeld = flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    // The run that held the lock a moment ago may have removed the folder.
    using Status = struct stat;
    Status locked{}, named{};
    if (isHeld || fstat(descriptor_, &locked) != 0 || stat(folder.c_str(), &named) != 0 ||
        locked.st_ino != named.st_ino) {
        close(descriptor_);
        throw std::runtime_error("another run is writing " + output.string());
    }
}

FolderLock::~FolderLock() { close(descriptor_); }

bool isTaken(const fs::path &path) { return fs::exists(fs::symlink_status(path)); }

std::runtime_error notOurs(const fs::path &path, const std::string &advice) {
    return std::runtime_error(path.string() +
                              " is in the way, and nothing shows that disflow wrote it: " + advice);
}
