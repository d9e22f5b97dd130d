// What keeps a run from harming its inputs, or another run's output.
#pragma once

#include <sys/types.h>

#include <set>

#include "files.hpp"

// The files that a run reads, known by what they are, so that no name or link hides one.
class InputFiles {
public:
    // Passes over names that lead to no file.
    explicit InputFiles(const std::vector<fs::path> &files);
    // Throws if path is one of them.
    void protect(const fs::path &path) const;

private:
    std::set<std::pair<dev_t, ino_t>> files_;
};

// Creates a folder, and keeps other runs out of it. The system ends the lock with the process.
class FolderLock {
public:
    // Throws, naming the output, if another run holds the lock.
    FolderLock(const fs::path &folder, const fs::path &output);
    ~FolderLock();
    FolderLock(const FolderLock &) = delete;
    FolderLock &operator=(const FolderLock &) = delete;

private:
    int descriptor_ = -1;
};

// True also for a link that leads nowhere.
bool isTaken(const fs::path &path);
// The error for a file that is in the way.
std::runtime_error notOurs(const fs::path &path, const std::string &advice);
