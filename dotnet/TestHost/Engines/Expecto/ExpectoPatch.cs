using Mono.Cecil;
using Mono.Cecil.Cil;

namespace Fslive.TestHost;

/// <summary>
/// An Expecto program may build any list of tests and any configuration in its main, and offers no way to listen in.
/// So the run folder's own copy of Expecto.dll is made to call <see cref="ExpectoHooks"/>. Cecil comes with Expecto.
/// </summary>
static class ExpectoPatch
{
    /// <summary>Must precede the loading of Expecto. False when this version lacks the functions that are patched.</summary>
    public static bool Apply()
    {
        var path = Path.Combine(AppContext.BaseDirectory, "Expecto.dll");
        using var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(AppContext.BaseDirectory);
        var original = new MemoryStream(File.ReadAllBytes(path));
        using var module = ModuleDefinition.ReadModule(original, new ReaderParameters { AssemblyResolver = resolver });
        var functions = module.GetType("Expecto.Impl")?.Methods;
        var runAll = functions?.FirstOrDefault(method =>
            method is { Name: "evalTestsWithCancel", Parameters.Count: 4 }
        );
        var runOne = functions?.FirstOrDefault(method => method is { Name: "execTestAsync", Parameters.Count: 3 });
        if (runAll is null || runOne is null)
            return false;
        ReplaceTests(runAll, Hook(module, nameof(ExpectoHooks.Choose), arity: 2));
        WrapResult(runOne, Hook(module, nameof(ExpectoHooks.RunOne), arity: 3));
        // The parallel scheduler sleeps for 10 ms between looks at its tests, which is most of a large suite's time.
        var scheduler = module.GetTypes().Where(type => type.Name.StartsWith("foldParallelWithCancel@"));
        Redirect(scheduler, "FSharpAsync::Sleep(System.Int32)", nameof(ExpectoHooks.Pause));
        Redirect(module.GetTypes(), "Assembly::GetEntryAssembly()", nameof(ExpectoHooks.EntryAssembly));
        // The file is a link into the layout, which must stay as it is.
        File.Delete(path);
        module.Write(path);
        return true;
    }

    /// <summary>Makes <c>f ct config tests</c> begin with <c>tests &lt;- hook config tests</c>.</summary>
    static void ReplaceTests(MethodDefinition method, MethodReference hook)
    {
        var (code, start, tests) = (method.Body.GetILProcessor(), method.Body.Instructions[0], method.Parameters[2]);
        code.InsertBefore(start, code.Create(OpCodes.Ldarg_1));
        code.InsertBefore(start, code.Create(OpCodes.Ldarg_2));
        code.InsertBefore(start, code.Create(OpCodes.Call, hook));
        code.InsertBefore(start, code.Create(OpCodes.Castclass, tests.ParameterType));
        code.InsertBefore(start, code.Create(OpCodes.Starg, tests));
    }

    /// <summary>Makes <c>f ct config test</c> return <c>hook (f ct config test) config test</c>.</summary>
    static void WrapResult(MethodDefinition method, MethodReference hook)
    {
        var code = method.Body.GetILProcessor();
        foreach (var instruction in method.Body.Instructions.ToList())
        {
            var returns = instruction.OpCode == OpCodes.Ret;
            if (returns || instruction.OpCode == OpCodes.Tail)
                instruction.OpCode = OpCodes.Nop;
            if (!returns)
                continue;
            Instruction[] ending =
            [
                code.Create(OpCodes.Ldarg_1),
                code.Create(OpCodes.Ldarg_2),
                code.Create(OpCodes.Call, hook),
                code.Create(OpCodes.Castclass, method.ReturnType),
                code.Create(OpCodes.Ret),
            ];
            for (var index = ending.Length - 1; index >= 0; index--)
                code.InsertAfter(instruction, ending[index]);
        }
    }

    static void Redirect(IEnumerable<TypeDefinition> types, string from, string to)
    {
        foreach (var method in types.SelectMany(type => type.Methods).Where(method => method.HasBody))
        foreach (var instruction in method.Body.Instructions)
            if (
                instruction.Operand is MethodReference called
                && called.FullName.EndsWith(from, StringComparison.Ordinal)
            )
                instruction.Operand = Hook(
                    method.Module,
                    to,
                    called.ReturnType,
                    called.Parameters.Select(parameter => parameter.ParameterType)
                );
    }

    static MethodReference Hook(ModuleDefinition module, string name, int arity) =>
        Hook(module, name, module.TypeSystem.Object, Enumerable.Repeat(module.TypeSystem.Object, arity));

    // Built by name: reflecting on the hooks would load Expecto.
    static MethodReference Hook(
        ModuleDefinition module,
        string name,
        TypeReference result,
        IEnumerable<TypeReference> parameters
    )
    {
        var host = AssemblyNameReference.Parse(typeof(ExpectoPatch).Assembly.FullName);
        var scope = module.AssemblyReferences.FirstOrDefault(reference => reference.Name == host.Name);
        if (scope is null)
            module.AssemblyReferences.Add(scope = host);
        var hooks = new TypeReference("Fslive.TestHost", nameof(ExpectoHooks), module, scope);
        var hook = new MethodReference(name, result, hooks);
        foreach (var parameter in parameters)
            hook.Parameters.Add(new ParameterDefinition(parameter));
        return hook;
    }
}
