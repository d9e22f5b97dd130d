// The frames of a video file, a pipe, a camera, a TIFF stack or a list of images.
#pragma once

#include <memory>

#include "input/identity.hpp"
#include "input/image_files.hpp"

class FrameSource {
public:
    struct Facts {
        int count = 0; // what the file claims, which may be off; 0 if unknown
        double framesPerSecond = 25;
        double pixelShape = 1; // width over height
        bool canReopen = true, isCamera = false;
        bool hasFullRange = false; // 16-bit samples run from black at 0 to white at 65535
        InputIdentity identity;
        std::vector<fs::path> files; // that it reads, besides the one that it is named by
    };

    virtual ~FrameSource() = default;
    [[nodiscard]] const Facts &facts() const { return facts_; }
    Facts &editFacts() { return facts_; }
    [[nodiscard]] virtual std::string nameOf(int index) const = 0;
    // Once next() has given no frame: what ended the input early, or was wrong with it.
    [[nodiscard]] virtual std::string damage() const { return ""; }

    // Upright and at its own depth; empty after the last frame.
    virtual cv::Mat next() = 0;
    virtual void skip(int frames) = 0;
    // Goes forward to about that frame, for little more than the cost of decoding `effort` frames.
    virtual void approach(int index, int effort) = 0;

private:
    Facts facts_;
};

// "-" is standard input, and a number that names no file is a camera.
std::unique_ptr<FrameSource> openFrameSource(const std::string &name, const Reading &how);
