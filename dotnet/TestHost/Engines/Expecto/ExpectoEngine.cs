using System.Reflection;
using Expecto;
using Microsoft.FSharp.Collections;
using Microsoft.FSharp.Control;
using Microsoft.FSharp.Core;

namespace Fslive.TestHost;

sealed class ExpectoEngine : IEngine
{
    readonly bool isPatched = ExpectoPatch.Apply();

    public void Rehearse(TestRun run)
    {
        if (!isPatched)
            return;
        static Test Case(string name, Action code) =>
            Test.NewTestLabel(
                name,
                Test.NewTestCase(TestCode.NewSync(FuncConvert.FromAction(code)), FocusState.Normal),
                FocusState.Normal
            );
        ExpectoHooks.Begin(run, typeof(ExpectoEngine).Assembly);
        Test[] cases = [Case("passes", () => { }), Case("fails", () => throw new AssertException("on purpose"))];
        var tests = Test.NewTestList(ListModule.OfArray(cases), FocusState.Normal);
        FSharpAsync.RunSynchronously(Impl.evalTestsSilent(tests), null, null);
    }

    public void Run(Assembly assembly, TestRun run)
    {
        if (!isPatched)
            throw new DeclinedException("this version of Expecto is not one that fslive can drive");
        ExpectoHooks.Begin(run, assembly);
        TestProgram.BecomeEntry(assembly);
        if (!run.ThroughMain && Impl.testFromThisAssembly() is { } attributed)
        {
            ReportRepeatedNames(attributed.Value, run);
            Tests.CLIArguments[] settings = [Tests.CLIArguments.No_Spinner, Tests.CLIArguments.Allow_Duplicate_Names];
            Tests.runTestsWithCLIArgs(settings, [], attributed.Value);
        }
        else if (assembly.EntryPoint is { } main)
            run.ExitCode = TestProgram.RunMain(main);
    }

    /// <summary>The stock adapter fails the run for these.</summary>
    static void ReportRepeatedNames(Test tests, TestRun run)
    {
        var repeated = TestModule.toTestCodeList(tests).GroupBy(test => test.name).Where(same => same.Count() > 1);
        foreach (var same in repeated)
            run.Problem($"Several tests are named {string.Join('.', same.Key)}, which fails dotnet test. Rename them.");
    }
}
