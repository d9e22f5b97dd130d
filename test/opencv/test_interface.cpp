// The drop-in: cv::DISOpticalFlow's contract, settings and errors.
#include <disflow/disflow.h>

#include <thread>

#include "common.hpp"

namespace {

const Scene &scene() {
    static const Scene shared = shiftedScene({320, 240}, {6, -3.5});
    return shared;
}

cv::Mat freshFlow() { return flowOf(dis::createDISOpticalFlow(), scene().first, scene().second); }

TEST(Interface, EverySetterIsReportedAndTakesEffect) {
    using Dis = cv::DISOpticalFlow;
    const auto check = [](auto set, auto get, auto value) {
        const cv::Ptr<Dis> method = dis::createDISOpticalFlow();
        (*method.*set)(value);
        EXPECT_EQ((*method.*get)(), value);
        const cv::Mat flow = flowOf(method, scene().first, scene().second);
        EXPECT_FALSE(sameBits(flow, freshFlow())) << value;
        EXPECT_LT(errorOf(flow, scene().truth), 1.5) << value;
    };
    check(&Dis::setFinestScale, &Dis::getFinestScale, 0);
    check(&Dis::setPatchSize, &Dis::getPatchSize, 12);
    check(&Dis::setPatchStride, &Dis::getPatchStride, 3);
    check(&Dis::setGradientDescentIterations, &Dis::getGradientDescentIterations, 1);
    check(&Dis::setVariationalRefinementIterations, &Dis::getVariationalRefinementIterations, 5);
    check(&Dis::setVariationalRefinementAlpha, &Dis::getVariationalRefinementAlpha, 33.3F);
    check(&Dis::setVariationalRefinementDelta, &Dis::getVariationalRefinementDelta, 0.0F);
    check(&Dis::setVariationalRefinementGamma, &Dis::getVariationalRefinementGamma, 2.5F);
    check(&Dis::setUseMeanNormalization, &Dis::getUseMeanNormalization, false);
    check(&Dis::setUseSpatialPropagation, &Dis::getUseSpatialPropagation, false);
}

TEST(Interface, EveryPatchSizeAndStrideWorks) {
    for (int size = 4; size <= 32; size++) {
        for (const int stride : {size / 3, 4, size}) {
            const auto method = dis::createDISOpticalFlow(dis::PRESET_MEDIUM);
            method->setPatchStride(stride); // first, so it is above the size for a moment
            method->setPatchSize(size);
            EXPECT_LT(errorOf(method, scene()), 0.5) << size << " at " << stride;
        }
    }
}

TEST(Interface, PatchesMayBeLargeOrFarApart) {
    for (const auto &[size, stride] :
         {std::pair(50, 25), std::pair(128, 32), std::pair(8, 10), std::pair(10, 40)}) {
        const auto method = dis::createDISOpticalFlow(dis::PRESET_MEDIUM);
        method->setPatchSize(size);
        method->setPatchStride(stride);
        EXPECT_LT(errorOf(method, scene()), 0.5) << size << " at " << stride;
    }
}

TEST(Interface, ASetterMeansWhatItSays) {
    const Scene wide = shiftedScene({1024, 436}, {3, 1});
    const auto method = dis::createDISOpticalFlow();
    method->setFinestScale(6);
    method->setOption("use_upscaling", 0);
    EXPECT_EQ(flowOf(method, wide.first, wide.second).size(), cv::Size(16, 7));
    for (const int preset : {dis::PRESET_FAST, dis::PRESET_ACCURATE, dis::PRESET_PAPER_2}) {
        const auto counted = dis::createDISOpticalFlow(preset);
        const cv::Mat usual = flowOf(counted, wide.first, wide.second);
        counted->setPatchStride(counted->getPatchStride());
        counted->setVariationalRefinementAlpha(counted->getVariationalRefinementAlpha());
        counted->setVariationalRefinementEpsilon(counted->getVariationalRefinementEpsilon());
        EXPECT_EQ(cv::norm(flowOf(counted, wide.first, wide.second), usual), 0) << preset;
    }
}

TEST(Interface, SetUseOptimizedChoosesTheKernels) {
    const Scene scene = shiftedScene({64, 64}, {1, 1});
    const auto method = dis::createDISOpticalFlow();
    const std::string best = method->getInstructionSet();
    for (const bool isOptimized : {false, true}) {
        cv::setUseOptimized(isOptimized);
        flowOf(method, scene.first, scene.second);
        EXPECT_EQ(method->getInstructionSet(), isOptimized ? best : "scalar");
    }
}

TEST(Interface, InvalidSettingsAreRefusedByNameAndRange) {
    const auto method = dis::createDISOpticalFlow();
    EXPECT_REFUSED(dis::createDISOpticalFlow(4), "unknown preset 4");
    EXPECT_REFUSED(method->setPatchSize(0),
                   "patch_size is 0, but must be a whole number from 4 to 128");
    EXPECT_REFUSED(method->setPatchStride(0), "patch_stride");
    EXPECT_REFUSED(method->setFinestScale(-1), "finest_scale");
    EXPECT_REFUSED(method->setVariationalRefinementAlpha(NAN), "alpha");
    EXPECT_REFUSED(method->setOption("patch_size", 8.5), "whole");
    EXPECT_REFUSED(method->setOption("colour", 1), "colour");
    EXPECT_TRUE(sameBits(flowOf(method, scene().first, scene().second), freshFlow()));
}

TEST(Interface, OverlapSetsTheStrideInAnyOrder) {
    const auto method = dis::createDISOpticalFlow(dis::PRESET_PAPER_2);
    method->setOption("patch_overlap", 0.75);
    method->setPatchSize(20);
    EXPECT_EQ(method->getPatchStride(), 5);
    method->setPatchStride(7);
    method->setPatchSize(10);
    EXPECT_EQ(method->getPatchStride(), 7);
}

TEST(Interface, BadFramesAreRefusedAndLeaveTheFlowAlone) {
    const auto method = dis::createDISOpticalFlow();
    const cv::Mat &frame = scene().first;
    cv::Mat flow(3, 3, CV_8U, 7);
    EXPECT_REFUSED(method->calc(cv::Mat(), frame, flow), "first frame is empty");
    EXPECT_REFUSED(method->calc(frame, cv::noArray(), flow), "second frame is empty");
    EXPECT_REFUSED(method->calc(frame, frame.colRange(0, 100), flow),
                   "100x240, but must be 320x240");
    EXPECT_REFUSED(method->calc(frame, cv::Mat1f(frame), flow), "type mismatch");
    EXPECT_REFUSED(method->calc(frame.reshape(2), frame.reshape(2), flow), "2 channels");
    EXPECT_REFUSED(method->calc(frame(cv::Rect(0, 0, 11, 11)), frame(cv::Rect(0, 0, 11, 11)), flow),
                   "too small");
    EXPECT_REFUSED(method->calc(cv::Mat1b(1, 40000), cv::Mat1b(1, 40000), flow), "too large");
    EXPECT_TRUE(sameBits(flow, cv::Mat(3, 3, CV_8U, 7)));
}

TEST(Interface, TakesUMatAndTypedMat) {
    cv::UMat flow;
    dis::createDISOpticalFlow()->calc(scene().first.getUMat(cv::ACCESS_READ),
                                      scene().second.getUMat(cv::ACCESS_READ), flow);
    EXPECT_TRUE(sameBits(flow.getMat(cv::ACCESS_READ), freshFlow()));
    dis::createDISOpticalFlow()->calc(scene().first, scene().second, flow);
    EXPECT_LT(errorOf(flow.getMat(cv::ACCESS_READ), scene().truth), 0.3);
    cv::Mat2f typed;
    dis::createDISOpticalFlow()->calc(scene().first, scene().second, typed);
    EXPECT_TRUE(sameBits(typed, freshFlow()));
}

TEST(Interface, RegionsOfInterestEqualPackedCopies) {
    const cv::Rect region(13, 7, 201, 150);
    cv::Mat2f canvas(240, 320, cv::Vec2f(NAN, NAN));
    dis::createDISOpticalFlow()->calc(scene().first(region), scene().second(region),
                                      canvas(region));
    EXPECT_TRUE(
        sameBits(canvas(region), flowOf(dis::createDISOpticalFlow(), scene().first(region).clone(),
                                        scene().second(region).clone())));
    cv::patchNaNs(canvas, 1e6);
    EXPECT_EQ(cv::countNonZero(canvas.reshape(1) < 1e6), 2 * region.area());
}

TEST(Interface, InitialFlowFindsWhatThePyramidCannot) {
    const Scene far = shiftedScene({320, 240}, {60, 60});
    const auto method = dis::createDISOpticalFlow();
    method->setPatchSize(25);
    method->setPatchStride(10);
    method->setCoarsestScale(1);
    cv::Mat flow(240, 320, CV_32FC2, cv::Scalar(60, 60));
    method->calc(far.first, far.second, flow);
    EXPECT_LT(errorOf(flow, far.truth), 1);
    EXPECT_GT(errorOf(method, far), 20);
}

TEST(Interface, UselessInitialFlowIsIgnored) {
    for (const double garbage : {std::nan(""), HUGE_VAL, -1e30, 1e9}) {
        cv::Mat flow(240, 320, CV_32FC2, cv::Scalar(garbage, 0));
        dis::createDISOpticalFlow()->calc(scene().first, scene().second, flow);
        EXPECT_TRUE(sameBits(flow, freshFlow())) << garbage;
    }
    for (cv::Mat flow : {cv::Mat(240, 320, CV_64FC2, 5.0), cv::Mat(24, 32, CV_32FC2, 5.0)}) {
        dis::createDISOpticalFlow()->calc(scene().first, scene().second, flow);
        EXPECT_TRUE(sameBits(flow, freshFlow()));
    }
    cv::Mat wrong(240, 320, CV_32FC2, cv::Scalar(-20, 30));
    dis::createDISOpticalFlow()->calc(scene().first, scene().second, wrong);
    EXPECT_LT(errorOf(wrong, scene().truth), 0.3);
}

TEST(Interface, ACallLeavesNoTrace) {
    const auto method = dis::createDISOpticalFlow();
    cv::Mat initial(240, 320, CV_32FC2, cv::Scalar(6, -3));
    method->calc(scene().second, scene().first, initial);
    EXPECT_TRUE(sameBits(flowOf(method, scene().first, scene().second), freshFlow()));
    flowOf(method, scene().first.rowRange(0, 20), scene().second.rowRange(0, 20));
    EXPECT_EQ(method->getFinestScale(), 2);
    EXPECT_TRUE(sameBits(flowOf(method, scene().first, scene().second), freshFlow()));
    method->collectGarbage();
    EXPECT_EQ(method->getMemoryUsed(), 0U);
    EXPECT_TRUE(sameBits(flowOf(method, scene().first, scene().second), freshFlow()));
}

TEST(Interface, ThreadCountsGiveTheSameBits) {
    const Scene large = shiftedScene({1280, 720}, {9, 2});
    const int before = cv::getNumThreads();
    for (const int preset : {0, 2, 13}) {
        cv::setNumThreads(1);
        const cv::Mat serial = flowOf(dis::createDISOpticalFlow(preset), large.first, large.second);
        cv::setNumThreads(5);
        EXPECT_TRUE(
            sameBits(flowOf(dis::createDISOpticalFlow(preset), large.first, large.second), serial));
    }
    cv::setNumThreads(before);
}

TEST(Interface, TwoThreadsCanShareAnObject) {
    const auto method = dis::createDISOpticalFlow();
    const auto repeat = [&](const Scene &own) {
        const cv::Mat expected = flowOf(dis::createDISOpticalFlow(), own.first, own.second);
        for (int i = 0; i < 40; i++) {
            EXPECT_TRUE(sameBits(flowOf(method, own.first, own.second), expected));
        }
    };
    std::thread other(repeat, shiftedScene({200, 300}, {-2, 1}));
    repeat(scene());
    other.join();
}

TEST(Interface, FlowCanStayAtTheComputedLevel) {
    const auto method = dis::createDISOpticalFlow();
    method->setOption("use_upscaling", 0);
    cv::Mat small = flowOf(method, scene().first, scene().second);
    ASSERT_EQ(small.size(), cv::Size(80, 60));
    cv::resize(small * 4, small, {320, 240});
    EXPECT_LT(cv::norm(small, freshFlow(), cv::NORM_INF), 1e-4);
}

cv::FileStorage fromText(const std::string &text) {
    return {text, cv::FileStorage::READ | cv::FileStorage::MEMORY};
}

TEST(SavedSettings, ComeBackWhole) {
    for (const char *format : {".yml", ".xml", ".json"}) {
        const auto saved = dis::createDISOpticalFlow(dis::PRESET_ULTRAFAST);
        saved->setOption("huber_threshold", 1.0 / 3);
        saved->setFinestScale(1);
        cv::FileStorage storage(format, cv::FileStorage::WRITE | cv::FileStorage::MEMORY);
        saved->write(storage);
        const auto loaded = dis::createDISOpticalFlow(dis::PRESET_ACCURATE);
        loaded->read(fromText(storage.releaseAndGetString()).root());
        EXPECT_EQ(loaded->getOption("huber_threshold"), 1.0 / 3);
        EXPECT_TRUE(sameBits(flowOf(loaded, scene().first, scene().second),
                             flowOf(saved, scene().first, scene().second)));
    }
}

// A preset's finest scale gives way on a small frame, and another one does not.
TEST(SavedSettings, ActOnSmallFramesAsTheyDidBefore) {
    const Scene small = shiftedScene({96, 64}, {1.5, -1});
    for (int pair = 0; pair < 4 * 4 * 2; pair++) {
        const auto saved = dis::createDISOpticalFlow(pair % 4);
        const auto loaded = dis::createDISOpticalFlow(pair / 4 % 4);
        if (pair >= 4 * 4) {
            saved->setFinestScale(saved->getFinestScale() + 1);
        }
        cv::FileStorage storage(".yml", cv::FileStorage::WRITE | cv::FileStorage::MEMORY);
        saved->write(storage);
        loaded->read(fromText(storage.releaseAndGetString()).root());
        EXPECT_TRUE(sameBits(flowOf(loaded, small.first, small.second),
                             flowOf(saved, small.first, small.second)))
            << pair;
    }
}

TEST(SavedSettings, OfEarlierReleasesStillLoad) {
    for (const auto &[name, size] : {std::pair(DISFLOW_TEST_FILES "/settings-format-1.yml", 46U),
                                     std::pair(DISFLOW_TEST_FILES "/1.1.0/settings.yml", 47U)}) {
        const auto loaded = cv::Algorithm::load<dis::DISFlow>(name);
        const cv::FileStorage file(name, cv::FileStorage::READ);
        ASSERT_EQ(file["DISFlow"].size(), size);
        for (const cv::FileNode &value : file["DISFlow"]) {
            if (disflow_find_option(value.name().c_str()) >= 0) {
                EXPECT_EQ(loaded->getOption(value.name()), value.real()) << value.name();
            }
        }
    }
}

class EditedSettings : public WithFolder {};

TEST_F(EditedSettings, MayHaveAByteOrderMarkAndWordsForFlags) {
    const std::string mark = "\xef\xbb\xbf";
    write("a.yml",
          mark + "%YAML:1.0\r\n---\r\nDISFlow:\r\n   format_version: 1\r\n   use_color: true\r\n");
    write("a.json", mark + R"({"DISFlow": {"format_version": 1, "use_color": true}})" + "\n");
    write("a.xml", mark +
                       "<?xml "
                       "version=\"1.0\"?>\n<opencv_storage><DISFlow><format_version>1</"
                       "format_version><use_color>True</use_color></DISFlow></opencv_storage>\n");
    for (const char *name : {"a.yml", "a.json", "a.xml"}) {
        const auto loaded = dis::createDISOpticalFlow();
        dis::loadSettings(loaded, path(name));
        EXPECT_EQ(loaded->getOption("use_color"), 1) << name;
    }
    EXPECT_REFUSED(
        dis::createDISOpticalFlow()->read(
            fromText("%YAML:1.0\nformat_version: 1\npatch_stride: 3\npatch_overlap: 0.5").root()),
        "patch_overlap 0.5 makes it 4");
}

TEST_F(EditedSettings, MayBeUtf16AndHaveExponents) {
    for (const std::string text :
         {"%YAML:1.0\r\n---\r\nformat_version: 1\r\nhuber_threshold: 25E-1\r\n",
          R"({"DISFlow": {"format_version": 1, "huber_threshold": 25e-1, "sor_omega": 1E+0}})",
          "<?xml version=\"1.0\" encoding=\"UTF-16\"?>\n<opencv_storage><format_version>1"
          "</format_version><huber_threshold>25E-1</huber_threshold></opencv_storage>\n"}) {
        for (const bool isBigEndian : {false, true}) {
            std::string bytes = isBigEndian ? "\xfe\xff" : "\xff\xfe";
            for (const char c : text) {
                bytes += isBigEndian ? std::string{0, c} : std::string{c, 0};
            }
            write("wide", bytes);
            const auto loaded = dis::createDISOpticalFlow();
            dis::loadSettings(loaded, path("wide"));
            EXPECT_EQ(loaded->getOption("huber_threshold"), 2.5) << text;
        }
    }
}

TEST(SavedSettings, BadOnesChangeNothing) {
    const auto method = dis::createDISOpticalFlow();
    EXPECT_REFUSED(
        method->read(
            fromText("%YAML:1.0\nformat_version: 1\nfinest_scale: 0\npatch_size: 999").root()),
        "patch_size is 999");
    EXPECT_REFUSED(method->read(fromText("%YAML:1.0\nformat_version: 1\nnorm: huber").root()),
                   "norm is not a number");
    EXPECT_REFUSED(method->read(fromText("%YAML:1.0\nformat_version: 1\npatch_sise: 9").root()),
                   "patch_sise");
    EXPECT_REFUSED(method->read(fromText("%YAML:1.0\nformat_version: 3").root()), "newer");
    EXPECT_REFUSED(method->read(fromText("%YAML:1.0\nwidth: 2").root()), "no disflow settings");
    EXPECT_EQ(method->getFinestScale(), 2);
}

} // namespace
