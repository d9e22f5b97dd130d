#pragma once

#include "files.hpp"

// Tells one input from another. Records of jobs hold its texts, so they must never change.
class InputIdentity {
public:
    // Of a pipe or a camera, which is like no other.
    InputIdentity();
    // files are all that it reads; records before format 4 know only those in `named`.
    InputIdentity(std::vector<fs::path> files, std::vector<fs::path> named);

    // Of the contents, which it reads once.
    [[nodiscard]] std::string digest() const;
    // Changes whenever a file may have, and also when it was only copied.
    [[nodiscard]] std::string stamp() const;
    // Of names, sizes and times: all that records before format 4 hold.
    [[nodiscard]] std::string fingerprint() const;

private:
    std::vector<fs::path> files_, named_;
    mutable std::string digest_;
};
