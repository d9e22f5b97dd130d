// What the timed tests share. Every ratio comes from rounds in which both sides take turns, and is
// the quotient of their medians.
#pragma once

#include <opencv2/imgproc.hpp>

#include "../test/support/scenes.hpp"
#include "harness.hpp"
#include "methods.hpp"

using Case = std::tuple<std::string, std::string>; // method, size
using Action = std::function<void(const Scene &)>;

constexpr size_t kScenes = 6;

inline std::vector<Scene> scenesOf(const std::string &sizeName) {
    const cv::Size size(std::stoi(sizeName), std::stoi(sizeName.substr(sizeName.find('x') + 1)));
    std::vector<Scene> scenes;
    std::string last;
    for (const DataPair &pair : listPairs("sintel")) {
        if (pair.scene != last && scenes.size() < kScenes) {
            Scene &scene = scenes.emplace_back();
            cv::resize(readFrame(pair.first), scene.first, size, 0, 0, cv::INTER_CUBIC);
            cv::resize(readFrame(pair.second), scene.second, size, 0, 0, cv::INTER_CUBIC);
        }
        last = pair.scene;
    }
    for (int i = 0; last.empty() && i < 3; i++) {
        scenes.push_back(affineScene(size, cv::getRotationMatrix2D({0, 0}, 0.3 * i, 1.01), i + 1));
    }
    return scenes;
}

inline Action running(const Method &method) {
    return
        [method](const Scene &scene) { static_cast<void>(method.flow(scene.first, scene.second)); };
}

// Each round times both on one scene. In between, ours runs on all scenes, as it would in a video:
// its memory is then as warm as the peer's, and the frames are no warmer.
inline void race(const std::vector<Scene> &scenes, const Action &ours, const Action &peer) {
    std::vector<double> oursMs, peerMs;
    const double slowest = peer ? millisecondsOf([&] { peer(scenes[0]); }) : 0;
    const double rough = millisecondsOf([&] { ours(scenes[0]); });
    const bool slow = std::max(slowest, rough * 12) > 400;
    for (double elapsed = 0;
         wantsSample(oursMs.size(), elapsed) && !(slow && oursMs.size() >= scenes.size());) {
        const Scene &scene = scenes[oursMs.size() % scenes.size()];
        elapsed += millisecondsOf([&] {
            peerMs.push_back(peer ? millisecondsOf([&] { peer(scene); }) : NAN);
            for (size_t i = 0; !slow && i < scenes.size(); i++) {
                ours(scenes[(oursMs.size() + i) % scenes.size()]);
            }
            oursMs.push_back(millisecondsOf([&] { ours(scene); }));
        });
    }
    recordSamples(oursMs);
    if (peer) {
        record("peer_ms", medianOf(peerMs));
        record("speed_up", medianOf(peerMs) / medianOf(oursMs));
    }
}

class Timed : public testing::TestWithParam<Case> {
protected:
    std::string name() { return std::get<0>(GetParam()); }
    std::vector<Scene> scenes() { return scenesOf(std::get<1>(GetParam())); }
};

template <typename... Names>
auto names(Names... all) {
    return testing::Values(std::string(all)...);
}

inline auto quick() { return names("ultrafast", "fast", "medium"); }
inline auto ours() {
    return names("ultrafast", "fast", "medium", "accurate", "paper-1", "paper-2", "paper-3",
                 "paper-4");
}
