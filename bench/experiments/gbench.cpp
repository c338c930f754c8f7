#include "bench/experiments/gbench.h"

#include <benchmark/benchmark.h>

struct gbench_state {
    benchmark::State &state;
};

namespace {

using report_function = void (*)(void *context, const char *name, double nanoseconds);

class Forwarder : public benchmark::BenchmarkReporter {
  public:
    Forwarder(report_function report, void *context) : report_(report), context_(context) {}

    bool ReportContext(const Context & /*machine*/) override {
        return true;
    }

    void ReportRuns(const std::vector<Run> &runs) override {
        for (const Run &run : runs)
            if (run.run_type != Run::RT_Aggregate || run.aggregate_unit == benchmark::kTime)
                report_(context_, run.benchmark_name().c_str(),
                        run.GetAdjustedRealTime() * 1e9 /
                            benchmark::GetTimeUnitMultiplier(run.time_unit));
    }

  private:
    report_function report_;
    void *context_;
};

} // namespace

void gbench_register(const char *name, void (*run)(gbench_state *state)) {
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): the library owns what it registers
    benchmark::RegisterBenchmark(name, [run](benchmark::State &state) {
        gbench_state wrapped{state};
        run(&wrapped);
    });
}

bool gbench_next(gbench_state *state, size_t items) {
    return state->state.KeepRunningBatch(static_cast<benchmark::IterationCount>(items));
}

void gbench_pause(gbench_state *state) {
    state->state.PauseTiming();
}

void gbench_resume(gbench_state *state) {
    state->state.ResumeTiming();
}

void gbench_keep(size_t value) {
    benchmark::DoNotOptimize(value);
}

bool gbench_run(int argc, char **argv, report_function report, void *context) {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv))
        return false;
    Forwarder forwarder(report, context);
    benchmark::RunSpecifiedBenchmarks(&forwarder);
    benchmark::Shutdown();
    return true;
}
