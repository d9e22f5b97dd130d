// OpenCV's classes and ours side by side, through every form of argument that OpenCV accepts.
#include <opencv2/video.hpp>
#ifdef DISFLOW_HAVE_XIMGPROC
#include <opencv2/ximgproc/disparity_filter.hpp>
#endif

#include "common.hpp"

namespace {

const cv::Point2f kMotion(3, -2);
constexpr int kPoints = 6;

const Scene &shiftedPair() {
    static const Scene made = shiftedScene({160, 120}, kMotion);
    return made;
}

// An argument of some form. `read` gives what it holds, and `buffer` is memory that it wraps.
struct Argument {
    cv::_InputOutputArray array;
    std::function<cv::Mat()> read;
    cv::Mat buffer;
};
using Form = std::function<Argument(const cv::Mat &values)>;
using Forms = std::map<std::string, Form>;

template <typename Holder>
Argument holding(Holder value, const cv::Mat &buffer = {}) {
    const auto kept = std::make_shared<Holder>(std::move(value));
    return {*kept, [kept] { return cv::_InputArray(*kept).getMat().clone(); }, buffer};
}

template <typename Holder>
Form copiedTo() {
    return [](const cv::Mat &values) {
        Holder holder;
        values.copyTo(holder);
        return holding(holder);
    };
}

template <typename Holder>
Form blank() {
    return [](const cv::Mat & /*values*/) { return holding(Holder()); };
}

// With `rows` 0, there is one for each value.
template <typename Holder = cv::Mat>
Form wrapping(int channels, int rows) {
    return [=](const cv::Mat &values) {
        const cv::Mat buffer = values.clone().reshape(channels, rows > 0 ? rows : values.rows);
        return holding(Holder(buffer), buffer);
    };
}

Argument region(const cv::Mat &values) {
    cv::Mat whole;
    cv::copyMakeBorder(values, whole, 1, 2, 3, 4, cv::BORDER_CONSTANT);
    const cv::Mat part = whole(cv::Rect({3, 1}, values.size()));
    return holding(part, part);
}

Argument ofAnotherKind(const cv::Mat & /*values*/) { return holding(cv::Mat(3, 5, CV_64FC3, 0.0)); }
Argument nothing(const cv::Mat & /*values*/) {
    return {cv::noArray(), [] { return cv::Mat(); }, {}};
}

template <typename Element>
Forms outputForms() {
    return {{"empty Mat", blank<cv::Mat>()},
            {"empty UMat", blank<cv::UMat>()},
            {"empty Mat_", blank<cv::Mat_<Element>>()},
            {"Mat", wrapping(0, 0)},
            {"Mat_", wrapping<cv::Mat_<Element>>(0, 0)},
            {"UMat", copiedTo<cv::UMat>()},
            {"region", region},
            {"Mat of another kind", ofAnotherKind}};
}

template <typename Element>
Forms listForms() {
    Forms forms = outputForms<Element>();
    forms.insert({{"empty vector", blank<std::vector<Element>>()},
                  {"vector", copiedTo<std::vector<Element>>()},
                  {"1xN", wrapping(0, 1)},
                  {"1xN Mat_", wrapping<cv::Mat_<Element>>(0, 1)},
                  {"none", nothing}});
    return forms;
}

Forms pointForms() {
    Forms forms = listForms<cv::Point2f>();
    forms.insert({{"Nx2", wrapping(1, 0)},
                  {"Nx2 Mat1f", wrapping<cv::Mat1f>(1, 0)},
                  {"empty Mat1f", blank<cv::Mat1f>()},
                  {"vector of Vec2f", copiedTo<std::vector<cv::Vec2f>>()}});
    return forms;
}

Forms frameForms() {
    return {{"Mat", wrapping(0, 0)},
            {"Mat1b", copiedTo<cv::Mat1b>()},
            {"UMat", copiedTo<cv::UMat>()},
            {"region", region}};
}

struct Parameter {
    Forms forms;
    cv::Mat values;
    double tolerance; // of the median difference between the two results
};
using Arguments = std::vector<Argument>;

double medianDifference(const cv::Mat &a, const cv::Mat &b) {
    std::vector<float> differences;
    cv::absdiff(cv::Mat1f(a.reshape(1, 1)), cv::Mat1f(b.reshape(1, 1)), differences);
    float *const first = differences.data(), *middle = first + differences.size() / 2;
    std::nth_element(first, middle, first + differences.size());
    return *middle;
}

void expectAlike(const cv::Mat &ours, const cv::Mat &theirs, double tolerance) {
    ASSERT_EQ(ours.empty(), theirs.empty());
    if (!theirs.empty()) {
        ASSERT_EQ(ours.type(), theirs.type());
        ASSERT_EQ(ours.size(), theirs.size());
        EXPECT_LE(medianDifference(ours.clone(), theirs.clone()), tolerance);
    }
}

// Calls both with those forms. False if OpenCV refuses them.
template <typename Method, typename Call>
bool compare(Method &ours, Method &theirs, const std::vector<Parameter> &parameters,
             const std::vector<std::string> &forms, Call call) {
    Arguments own, other;
    for (size_t i = 0; i < forms.size(); i++) {
        own.push_back(parameters[i].forms.at(forms[i])(parameters[i].values));
        other.push_back(parameters[i].forms.at(forms[i])(parameters[i].values));
    }
    try {
        call(theirs, other);
    } catch (const cv::Exception &) {
        return false;
    }
    SCOPED_TRACE(testing::PrintToString(forms));
    EXPECT_NO_THROW(call(ours, own));
    for (size_t i = 0; i < forms.size(); i++) {
        SCOPED_TRACE("argument " + std::to_string(i));
        expectAlike(own[i].read(), other[i].read(), parameters[i].tolerance);
        expectAlike(own[i].buffer, other[i].buffer, parameters[i].tolerance);
    }
    return true;
}

// Each two neighbouring parameters take all their forms together. Returns how many OpenCV accepts.
template <typename Method, typename Call>
int compareForms(Method &ours, Method &theirs, const std::vector<Parameter> &parameters,
                 Call call) {
    int accepted = 0;
    for (size_t i = 0; i + 1 < parameters.size(); i++) {
        for (const auto &one : parameters[i].forms) {
            for (const auto &next : parameters[i + 1].forms) {
                std::vector<std::string> forms(parameters.size(), "Mat");
                forms[i] = one.first;
                forms[i + 1] = next.first;
                accepted += static_cast<int>(compare(ours, theirs, parameters, forms, call));
            }
        }
    }
    return accepted;
}

std::vector<Parameter> framesAnd(std::vector<Parameter> others) {
    others.insert(others.begin(), {{frameForms(), shiftedPair().first, 0},
                                   {frameForms(), shiftedPair().second, 0}});
    return others;
}

TEST(DropIn, TheTrackerTakesEveryFormOfArgument) {
    cv::Mat2f points(kPoints, 1);
    for (int i = 0; i < kPoints; i++) {
        points(i) = cv::Vec2i(40 + 15 * i, 40 + 8 * i);
    }
    const auto parameters = framesAnd({{pointForms(), points, 0},
                                       {pointForms(), points, 0.1},
                                       {listForms<uchar>(), cv::Mat1b(kPoints, 1, 7), 0},
                                       {listForms<float>(), cv::Mat1f(kPoints, 1, 99.0F), 2}});
    for (const int flags : {0, static_cast<int>(cv::OPTFLOW_USE_INITIAL_FLOW)}) {
        const cv::Ptr<cv::SparsePyrLKOpticalFlow> ours = dis::createSparsePyrLKOpticalFlow(),
                                                  theirs = cv::SparsePyrLKOpticalFlow::create();
        ours->setFlags(flags);
        theirs->setFlags(flags);
        EXPECT_GT(compareForms(*ours, *theirs, parameters,
                               [](cv::SparseOpticalFlow &method, const Arguments &a) {
                                   method.calc(a[0].array, a[1].array, a[2].array, a[3].array,
                                               a[4].array, a[5].array);
                               }),
                  300);
    }
}

void calcDense(cv::DenseOpticalFlow &method, const Arguments &a) {
    method.calc(a[0].array, a[1].array, a[2].array);
}

TEST(DropIn, DenseFlowTakesEveryFormOfArgument) {
    const cv::Mat2f start(shiftedPair().first.size(),
                          cv::Vec2f(kMotion.x + 0.4F, kMotion.y - 0.4F));
    const auto parameters = framesAnd({{outputForms<cv::Vec2f>(), start, 0.3}});
    EXPECT_GT(
        compareForms<cv::DISOpticalFlow>(*dis::createDISOpticalFlow(),
                                         *cv::DISOpticalFlow::create(), parameters, calcDense),
        25);
    EXPECT_GT(compareForms<cv::VariationalRefinement>(*dis::createVariationalRefinement(),
                                                      *cv::VariationalRefinement::create(),
                                                      parameters, calcDense),
              20);
}

TEST(DropIn, StereoTakesEveryFormOfArgument) {
    const Scene pair = shiftedScene({160, 120}, {-5, 0});
    const std::vector<Parameter> parameters{
        {frameForms(), pair.first, 0},
        {frameForms(), pair.second, 0},
        {outputForms<short>(), cv::Mat1s(pair.first.size(), 999), 2}};
    EXPECT_GT(compareForms<cv::StereoMatcher>(
                  *dis::createStereoMatcher(), *cv::StereoSGBM::create(0, 16, 7), parameters,
                  [](cv::StereoMatcher &method, const Arguments &a) {
                      method.compute(a[0].array, a[1].array, a[2].array);
                  }),
              30);
}

auto settingsOf(const cv::SparsePyrLKOpticalFlow &method) {
    const cv::TermCriteria criteria = method.getTermCriteria();
    return std::tuple(method.getWinSize(), method.getMaxLevel(), criteria.type, criteria.maxCount,
                      criteria.epsilon, method.getFlags(), method.getMinEigThreshold());
}

TEST(DropIn, TheTrackersSettingsAreOpenCvs) {
    EXPECT_EQ(settingsOf(*dis::DISPyrLK::create()),
              settingsOf(*cv::SparsePyrLKOpticalFlow::create()));
    cv::TermCriteria criteria(cv::TermCriteria::COUNT, 7, 0.5);
    const auto expected =
        settingsOf(*cv::SparsePyrLKOpticalFlow::create({31, 9}, 1, criteria, 8, 0.1));
    EXPECT_EQ(settingsOf(*dis::createSparsePyrLKOpticalFlow({31, 9}, 1, criteria, 8, 0.1)),
              expected);
    const auto method = dis::createSparsePyrLKOpticalFlow();
    method->setWinSize({31, 9});
    method->setMaxLevel(1);
    method->setTermCriteria(criteria);
    method->setFlags(8);
    method->setMinEigThreshold(0.1);
    EXPECT_EQ(settingsOf(*method), expected);
}

TEST(DropIn, TheWlsFilterTakesOurDisparities) {
#ifdef DISFLOW_HAVE_XIMGPROC
    const Scene pair = objectScene({320, 240}, {-8, 0});
    const auto left = dis::createStereoMatcher(), right = dis::createStereoMatcher();
    left->setNumDisparities(16);
    right->setMinDisparity(-15);
    right->setNumDisparities(16);
    cv::Mat fromLeft, fromRight, filtered;
    left->compute(pair.first, pair.second, fromLeft);
    right->compute(pair.second, pair.first, fromRight);
    const auto filter = cv::ximgproc::createDisparityWLSFilterGeneric(true);
    filter->filter(fromLeft, pair.first, filtered, fromRight);
    ASSERT_EQ(filtered.type(), CV_16S);
    EXPECT_NEAR(filtered.at<short>(120, 160), 8 * 16, 8);
    EXPECT_NEAR(filtered.at<short>(20, 40), 0, 8);
    EXPECT_GT(filter->getConfidenceMap().at<float>(120, 160), 200); // the two views agree
#else
    SKIP_TEST("this OpenCV has no ximgproc");
#endif
}

} // namespace
