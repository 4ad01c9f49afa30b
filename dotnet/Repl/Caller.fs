/// Makes this process, which was started ahead of time, look as if the caller had just started it.
module Fslive.Repl.Caller

open System
open System.IO
open System.Reflection
open System.Runtime.InteropServices
open Fslive.Repl.Messages

[<DllImport("libc", EntryPoint = "open")>]
extern int private openFile(string path, int flags)

[<DllImport("libc")>]
extern int private dup2(int source, int target)

[<DllImport("libc")>]
extern int private close(int descriptor)

[<DllImport("libc")>]
extern nativeint private lseek(int descriptor, nativeint offset, int origin)

[<DllImport("libc")>]
extern int private setenv(string name, string value, int overwrites)

/// Linux's flags. Without the last, the caller's terminal would become the one that controls this process.
let private readOnly, writeOnly, readWrite, noControl = 0, 1, 2, 0x100

let private reopen (stream: Reopening) =
    let access =
        if stream.IsTerminal then readWrite
        elif stream.Descriptor = 0 then readOnly
        else writeOnly

    let opened = openFile (stream.Path, access ||| noControl)

    if opened < 0 then
        raise (IOException $"The caller's stream {stream.Path} has closed.")

    if stream.Offset > 0.0 then
        lseek (opened, nativeint stream.Offset, 0) |> ignore

    dup2 (opened, stream.Descriptor) |> ignore
    close opened |> ignore

let private setVariable (variable: Variable) =
    Environment.SetEnvironmentVariable(variable.Name, Option.toObj variable.Value)

    // The runtime has a copy of its own, which native libraries do not read.
    if not (OperatingSystem.IsWindows()) then
        variable.Value
        |> Option.iter (fun value -> setenv (variable.Name, value, 1) |> ignore)

/// Call it before the first use of Console, which looks at the streams only once.
let become (request: ScriptRun) : unit =
    Array.iter reopen request.Reopenings

    if request.MergesOutput && not (OperatingSystem.IsWindows()) then
        dup2 (1, 2) |> ignore

    Array.iter setVariable request.Variables
    Directory.SetCurrentDirectory request.Directory

    // The runtime has no public way to set these.
    match typeof<Environment>.GetField("s_commandLineArgs", BindingFlags.Static ||| BindingFlags.NonPublic) with
    | null -> ()
    | field ->
        field.SetValue(null, Array.append [| Path.Combine(Setup.compilerDirectory, "fsi.dll") |] request.CommandLine)
