/// Starts and ends F# Interactive.
module Fslive.Repl.Setup

open System
open System.IO
open System.Reflection
open System.Runtime.Loader
open FSharp.Compiler.Interactive.Shell

let compilerDirectory: string =
    Path.GetDirectoryName typeof<FsiEvaluationSession>.Assembly.Location

/// The settings behind the `fsi` object, which only an SDK's compiler comes with.
let settings () : FsiEvaluationSessionHostConfig =
    let path =
        Path.Combine(compilerDirectory, "FSharp.Compiler.Interactive.Settings.dll")

    if File.Exists path then
        let holder = Assembly.LoadFrom(path).GetType "FSharp.Compiler.Interactive.Settings"
        FsiEvaluationSession.GetDefaultConfiguration(holder.GetProperty("fsi").GetValue null, true)
    else
        FsiEvaluationSession.GetDefaultConfiguration()

/// A type provider's other half is found from its place in its package, so a copy will not do.
let private hasDesigner (reference: string) : bool =
    Path.IsPathRooted reference
    && (File.Exists(Path.ChangeExtension(reference, "DesignTime.dll"))
        || Directory.Exists(Path.GetFullPath(Path.Combine(reference, "../../../typeproviders"))))

/// Code is compiled against the very files that the runtime loads, but for the projects, which are patched.
/// F# Interactive adds the base library itself.
let arguments (references: string[]) (images: string[]) : string[] =
    let loadable =
        (AppContext.GetData "TRUSTED_PLATFORM_ASSEMBLIES" :?> string).Split Path.PathSeparator
        |> fun loaded -> Seq.append loaded images
        |> Seq.map (fun path -> Path.GetFileName path, path)
        |> readOnlyDict

    let baseLibrary = Path.GetDirectoryName typeof<obj>.Assembly.Location

    [|
        "fsi"
        "--noninteractive"
        "--nologo"
        "--gui-"
        "--consolecolors-"
        for reference in references do
            match loadable.TryGetValue(Path.GetFileName reference) with
            | true, path when Path.GetDirectoryName path = baseLibrary -> ()
            | true, path when not (hasDesigner reference) -> $"-r:{path}"
            | _ -> $"-r:{reference}"
    |]

/// F# Interactive makes a temporary folder that only an orderly exit removes, and reads its own location.
let private withEnvironment (temporaryDirectory: string) (work: unit -> 'T) : 'T =
    let variables =
        [
            "TMPDIR", temporaryDirectory
            "TMP", temporaryDirectory
            "FSHARP_COMPILER_BIN", compilerDirectory
        ]

    let before =
        [ for name, _ in variables -> name, Environment.GetEnvironmentVariable name ]

    let set =
        List.iter (fun (name: string, value: string) -> Environment.SetEnvironmentVariable(name, value))

    set variables

    try
        work ()
    finally
        set before

/// Throws with what the compiler said, when it refuses an argument.
let create
    (settings: FsiEvaluationSessionHostConfig)
    (arguments: string[])
    (temporaryDirectory: string)
    (output: TextWriter)
    (errors: TextWriter)
    : FsiEvaluationSession =
    withEnvironment temporaryDirectory (fun () ->
        try
            FsiEvaluationSession.Create(settings, arguments, TextReader.Null, output, errors)
        with _ when errors.ToString().Contains "error FS" ->
            failwith (errors.ToString().Trim()))

/// Sets the folder in which #load and #r look. The compiler has its own, apart from the process's.
let lookIn (directory: string) (fsi: FsiEvaluationSession) : unit =
    fsi.EvalInteractionNonThrowing("#silentCd " + Directives.literalOf directory)
    |> ignore

/// A disposed F# Interactive leaves handlers on two of the runtime's events, and they hold tens of megabytes.
let dispose (fsi: FsiEvaluationSession) : unit =
    (fsi :> IDisposable).Dispose()

    let tools = AssemblyLoadContext.GetLoadContext typeof<FsiEvaluationSession>.Assembly

    let unhook (declaring: Type) (owner: obj) (name: string) =
        match declaring.GetField(name, BindingFlags.Instance ||| BindingFlags.NonPublic) with
        | null -> ()
        | field ->
            match field.GetValue owner with
            | :? Delegate as handlers ->
                let others =
                    handlers.GetInvocationList()
                    |> Array.filter (fun handler ->
                        AssemblyLoadContext.GetLoadContext handler.Method.Module.Assembly <> tools)

                field.SetValue(owner, Delegate.Combine others)
            | _ -> ()

    unhook typeof<AppDomain> AppDomain.CurrentDomain "ProcessExit"
    unhook typeof<AssemblyLoadContext> AssemblyLoadContext.Default "_resolvingUnmanagedDll"
