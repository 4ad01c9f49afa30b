/// The projects that this host holds warm, and the choice between its two routes.
module Fslive.Compiler.Projects

open System
open System.Collections.Generic
open System.IO
open System.Threading
open Fslive.Compiler.Messages

// The compiler's state, and the current directory, are shared by all projects.
let private gate = obj ()

/// The compiler's options hold paths that are relative to the project's folder.
let private inDirectory (directory: string) (work: unit -> 'T) : 'T =
    Environment.CurrentDirectory <- directory

    try
        work ()
    finally
        // On Windows, a process's directory cannot be removed or renamed.
        Environment.CurrentDirectory <- AppContext.BaseDirectory

/// By project: the output that its last compilation was for, and how to prepare and then write it.
let private linkable = Dictionary<string, string * (string -> unit -> unit)>()

#if PER_FILE_ROUTE
open Fslive.Compiler.PerFile

let private warm = Dictionary<string, (string * string list) * IncrementalProject>()

let private forget (project: string) =
    if warm.ContainsKey project then
        (snd warm[project] :> IDisposable).Dispose()
        warm.Remove project |> ignore

let private compilePerFile (request: CompileParams) (timings: Timings) (cancellation: CancellationToken) =
    let isFile (argument: string) =
        not (argument.StartsWith '-')
        && List.contains (Path.GetExtension(argument).ToLowerInvariant()) [ ".fs"; ".fsi"; ".fsx"; ".fsscript" ]

    let files, options = request.Arguments |> List.ofArray |> List.partition isFile
    let files = files |> List.map Path.GetFullPath
    let key = request.InputsKey, options

    try
        if not (warm.ContainsKey request.Project && fst warm[request.Project] = key) then
            forget request.Project

            warm[request.Project] <-
                key, timings.Measure "references" (fun () -> new IncrementalProject(request.Directory, options, files))

        let result, prepare =
            (snd warm[request.Project]).Compile(files, request.ExposePrivateNames, timings, cancellation)

        prepare
        |> Option.iter (fun prepare ->
            linkable[request.Project] <-
                request.Output, (fun output -> inDirectory request.Directory (fun () -> prepare output)))

        Ok
            { result with
                Surface = request.InputsKey + result.Surface
            }
    with
    | :? OperationCanceledException when cancellation.IsCancellationRequested -> reraise ()
    | Unsupported reason -> Error reason
    | error ->
        // Whatever the compiler was in the middle of cannot be trusted.
        forget request.Project
        Console.Error.WriteLine error
        Error $"compiling one file at a time failed ({error.GetType().Name}; see fslive logs)"

let private warmProjects () = List.ofSeq warm.Keys
#else
let private forget (_: string) = ()

let private compilePerFile (_: CompileParams) (_: Timings) (_: CancellationToken) : Result<CompileResult, string> =
    Error "the per-file route does not build against this SDK's compiler"

let private warmProjects () : string list = []
#endif

let compile (request: CompileParams) (cancellation: CancellationToken) : CompileResult =
    lock gate (fun () ->
        // The daemon sends each text once, even to a request that it then cancels.
        Sources.accept request.Sources
        cancellation.ThrowIfCancellationRequested()
        linkable.Remove request.Project |> ignore
        let timings = Timings()

        inDirectory request.Directory (fun () ->
            match
                request.WholeProjectReason
                |> Option.map Error
                |> Option.defaultWith (fun () -> compilePerFile request timings cancellation)
            with
            | Ok result -> result
            | Error reason -> WholeProject.compile request reason timings))

let link (request: LinkParams) : LinkResult =
    let write =
        lock gate (fun () ->
            match linkable.TryGetValue request.Project with
            | true, (output, prepare) when output = request.Output -> Some(prepare output)
            | _ -> None)

    write |> Option.iter (fun write -> write ())
    { Linked = write.IsSome }

let keepOnly (projects: string[]) : unit =
    lock gate (fun () ->
        for project in warmProjects () |> List.except projects do
            linkable.Remove project |> ignore
            forget project)
