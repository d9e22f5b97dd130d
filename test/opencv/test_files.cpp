// Flow files, error measures and colours.
#ifndef _WIN32
#include <sys/resource.h>
#endif

#include <csignal>

#include "common.hpp"

using namespace std::string_literals;

namespace {

class Files : public WithFolder {};

// Multiples of 1/64, which every format holds, and one unknown pixel.
cv::Mat sampleField(int channels) {
    cv::Mat whole(23, 1100, CV_32SC(channels)), field;
    cv::RNG(1).fill(whole, cv::RNG::UNIFORM, channels == 2 ? -9000 : 1, 9000);
    whole.convertTo(field, CV_32F, 1.0 / 64);
    field(cv::Rect(5, 3, 1, 1)) = cv::Scalar::all(NAN);
    return field;
}

TEST_F(Files, KeepValuesAndUnknowns) {
    for (const auto &[name, channels] :
         {std::pair("a.flo", 2), {"b.PFM", 2}, {"c.pfm", 1}, {"d é.png", 2}, {"e.png", 1}}) {
        dis::writeField(path(name), sampleField(channels).colRange(1, 1090));
        EXPECT_TRUE(sameBits(dis::readField(path(name)), sampleField(channels).colRange(1, 1090)))
            << name;
    }
    const cv::Mat2f marked(2, 2, cv::Vec2f(1.6666668e9F, INFINITY));
    dis::writeField(path("a.flo"), marked);
    EXPECT_TRUE(sameBits(dis::readField(path("a.flo")), marked));
}

TEST_F(Files, OpenInOpenCvWithTheSameValues) {
    dis::writeField(path("a.flo"), sampleField(2));
    EXPECT_TRUE(sameBits(cv::readOpticalFlow(path("a.flo")), sampleField(2)));
    dis::writeField(path("a.pfm"), sampleField(1).rowRange(4, 20));
    EXPECT_TRUE(
        sameBits(cv::imread(path("a.pfm"), cv::IMREAD_UNCHANGED), sampleField(1).rowRange(4, 20)));
    dis::writeField(path("a.png"), cv::Mat2f({1, 2}, {{1.5, -2}, {1e10, 0}}));
    EXPECT_TRUE(sameBits(cv::imread(path("a.png"), cv::IMREAD_UNCHANGED),
                         cv::Mat3w({1, 2}, {{1, 32768 - 128, 32768 + 96}, {0, 0, 0}})));
}

TEST_F(Files, PfmIsReadInBothByteOrdersWithOnlyTheSignOfItsScale) {
    for (const std::string &bytes :
         {"Pf\n1 2\n-0.003922\n\0\0\x80\x3f\0\0\0\x40"s, "Pf 1 2 1e0\n\x3f\x80\0\0\x40\0\0\0"s,
          "Pf\r\n1 2\r\n-1\r\n\0\0\x80\x3f\0\0\0\x40"s}) {
        write("a.pfm", bytes);
        EXPECT_TRUE(sameBits(dis::readField(path("a.pfm")), cv::Mat1f({2, 1}, {2, 1})));
    }
}

TEST_F(Files, DamagedOnesAreRefused) {
    for (const char *name : {"a.flo", "a.pfm", "a.png"}) {
        dis::writeField(path(name), sampleField(2));
        const std::string whole = read(name);
        for (const size_t size : {size_t{5}, size_t{40}, whole.size() - 1}) {
            write(name, whole.substr(0, size));
            EXPECT_REFUSED(dis::readField(path(name)), "truncated");
        }
        write(name, whole);
    }
    write("b.png", read("a.png").replace(16, 8, "\0\0\x3e\x80\0\0\x3e\x80"s));
    EXPECT_REFUSED(dis::readField(path("b.png")), "claims 16000x16000");
    cv::imwrite(path("b.png"), cv::Mat3b(4, 4, cv::Vec3b()));
    EXPECT_REFUSED(dis::readField(path("b.png")), "16-bit");
    for (const auto &[bytes, words] :
         {std::pair("PIEH\0\x40\0\0\0\x40\0\0abcd"s, "claims 16384x16384"),
          {"PIEH\xff\xff\xff\x7f\xff\xff\xff\x7f"s, "too large"},
          {"PIEH\xff\xff\xff\xff\1\0\0\0"s, "empty"},
          {"Pf\n1 1\n0.0\nabcd"s, "scale"},
          {"Pf\n1 1\n-1\nabcde"s, "too long"},
          {"some other kind of file"s, "not a .flo or PFM"}}) {
        write("b.flo", bytes);
        EXPECT_REFUSED(dis::readField(path("b.flo")), words);
    }
    EXPECT_REFUSED(dis::readField(path("missing.flo")), "No such file");
}

TEST_F(Files, AreWrittenWholeOrNotAtAll) {
    write("a.flo", "earlier");
    write("a.png", "earlier");
#ifndef _WIN32 // which cannot limit the size of files
    rlimit before{};
    getrlimit(RLIMIT_FSIZE, &before);
    const rlimit tight{1000, before.rlim_max};
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &tight);
    const auto refused =
        failsSaying("too large", [&] { dis::writeField(path("a.flo"), sampleField(2)); });
    setrlimit(RLIMIT_FSIZE, &before);
    std::signal(SIGXFSZ, handler);
    EXPECT_TRUE(refused);
#endif
    EXPECT_REFUSED(dis::writeField(path("a.png"), cv::Mat2f(2, 2, cv::Vec2f(600, 0))),
                   "-512 to 512");
    EXPECT_REFUSED(dis::writeField(path("a.flo"), sampleField(1)), "disparity is stored as");
    EXPECT_REFUSED(dis::writeField(path("no/folder.flo"), sampleField(2)), "No such file");
    EXPECT_EQ(read("a.flo") + read("a.png"), "earlierearlier");
    EXPECT_EQ(std::distance(fs::directory_iterator(path("")), {}), 2);
}

#ifndef _WIN32
TEST_F(Files, KeepTheirModeAndTheLinksToThem) {
    const cv::Mat2f flow(2, 3, cv::Vec2f(1, 2));
    fs::create_directory(path("store"));
    fs::create_symlink("store/second.flo", path("first.flo"));
    fs::create_symlink("../real.flo", path("store/second.flo"));
    dis::writeField(path("first.flo"), flow); // through links that lead nowhere yet
    const fs::perms mode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_write;
    fs::permissions(path("real.flo"), mode);
    dis::writeField(path("first.flo"), cv::Mat2f(2 * flow));
    EXPECT_TRUE(fs::is_symlink(path("first.flo")) && fs::is_symlink(path("store/second.flo")));
    EXPECT_EQ(fs::status(path("real.flo")).permissions(), mode);
    EXPECT_TRUE(sameBits(dis::readField(path("real.flo")), cv::Mat2f(2 * flow)));
    fs::create_symlink("circle.flo", path("circle.flo"));
    EXPECT_REFUSED(dis::writeField(path("circle.flo"), flow), "circle.flo");
}
#endif

TEST(Scores, AreThePapersMeasures) {
    const cv::Mat2f truth({1, 6}, {{1, 0}, {0, 20}, {50, 0}, {2e9, 0}, {1, 1}, {1, 1}});
    const cv::Mat2f estimate({1, 6}, {{1, 1}, {2.5, 20}, {47, 4}, {0, 0}, {NAN, 0}, {90, 90}});
    const auto scores = dis::scoreField(estimate, truth, cv::Mat1b({1, 6}, {1, 1, 1, 1, 1, 0}));
    EXPECT_DOUBLE_EQ(scores.mean, 8.5 / 3);
    EXPECT_DOUBLE_EQ(scores.rootMeanSquare, std::sqrt(32.25 / 3));
    EXPECT_EQ(scores.meanBySpeed, cv::Vec3d(1, 2.5, 5));
    EXPECT_EQ(cv::Vec4d(scores.above2, scores.above3, scores.pixels, scores.missing),
              cv::Vec4d(2.0 / 3, 1.0 / 3, 3, 1));
}

TEST(Colours, AreMiddleburys) {
    cv::Mat3b picture;
    dis::colorizeFlow(
        cv::Mat2f({1, 7}, {{0, 0}, {2, 0}, {0, 2}, {-2, 0}, {0, -2}, {4, 0}, {NAN, 0}}), picture,
        2);
    const cv::Mat3b expected({1, 7}, {{255, 255, 255},
                                      {0, 0, 255},
                                      {0, 229, 255},
                                      {255, 209, 0},
                                      {255, 0, 88},
                                      {0, 0, 191},
                                      {0, 0, 0}});
    EXPECT_LE(cv::norm(picture, expected, cv::NORM_INF), 1) << picture;
}

} // namespace
