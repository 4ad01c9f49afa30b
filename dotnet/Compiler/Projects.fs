/// The projects that this host holds warm, and the choice between its two routes.
module Fslive.Compiler.Projects

open System
open System.Collections.Concurrent
open System.Collections.Generic
open System.IO
open System.Threading
open FSharp.Compiler.Syntax
open Fslive.Compiler.Language
open Fslive.Compiler.Messages

// The compiler's state, and the current directory, are shared by all projects.
let private gate = obj ()

/// The compiler's options hold paths that are relative to the project's folder.
let inDirectory (directory: string) (work: unit -> 'T) : 'T =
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

let private warm =
    ConcurrentDictionary<string, (string * string list) * IncrementalProject>()

let private forget (project: string) =
    if warm.ContainsKey project then
        (snd warm[project] :> IDisposable).Dispose()
        warm.TryRemove project |> ignore

let private isFile (argument: string) =
    not (argument.StartsWith '-')
    && List.contains (Path.GetExtension(argument).ToLowerInvariant()) [ ".fs"; ".fsi"; ".fsx"; ".fsscript" ]

let private filesAndOptionsOf (arguments: string[]) =
    let files, options = arguments |> List.ofArray |> List.partition isFile
    files, References.read options

let private warmFor (subject: Subject) (options: References.Options) : IncrementalProject option =
    match subject.Project |> Option.map warm.TryGetValue with
    | Some(true, (key, project)) when key = (subject.InputsKey, options.Lasting) -> Some project
    | _ -> None

/// The reason, when the per-file route cannot do the work.
let private attempt (project: string) (cancellation: CancellationToken) (work: unit -> 'T) : Result<'T, string> =
    try
        Ok(work ())
    with
    | :? OperationCanceledException when cancellation.IsCancellationRequested -> reraise ()
    | Unsupported reason -> Error reason
    | error ->
        // Whatever the compiler was in the middle of cannot be trusted.
        forget project
        Console.Error.WriteLine error
        Error $"compiling one file at a time failed ({error.GetType().Name}; see fslive logs)"

/// A compile leaves newer references unread while no file needs them.
let private hasReferencesOf
    (subject: Subject)
    files
    (options: References.Options)
    (project: IncrementalProject)
    : bool =
    let import () =
        project.Compile(options, List.map Path.GetFullPath files, Questions, Timings(), CancellationToken.None)

    project.HasImported options
    || lock gate (fun () ->
        inDirectory subject.Directory (fun () ->
            attempt subject.Project.Value CancellationToken.None import |> Result.isOk))

/// The tree that a compile has already made of this text.
let treeOf (subject: Subject) (text: Text) : ParsedInput option =
    warmFor subject (snd (filesAndOptionsOf subject.Arguments))
    |> Option.bind _.Parsed(text.FileName)
    |> Option.filter (fun parsed -> parsed.Hash = text.Version && not (Reporting.hasErrors parsed.Diagnostics))
    |> Option.bind _.Tree.Whole

/// None when the project has no checkpoints for these options and references.
let checkable
    (subject: Subject)
    (earlier: Text list)
    (text: Text)
    (cancellation: CancellationToken)
    : Checkable option =
    let files, options = filesAndOptionsOf subject.Arguments

    warmFor subject options
    |> Option.filter (hasReferencesOf subject files options)
    |> Option.map (fun project -> Resuming.checkable project subject earlier text cancellation)

let private compilePerFile (request: CompileParams) (timings: Timings) (cancellation: CancellationToken) =
    let files, options = filesAndOptionsOf request.Arguments
    let files = files |> List.map Path.GetFullPath
    let key = request.InputsKey, options.Lasting

    attempt request.Project cancellation (fun () ->
        if not (warm.ContainsKey request.Project && fst warm[request.Project] = key) then
            forget request.Project

            warm[request.Project] <-
                key, timings.Measure "references" (fun () -> new IncrementalProject(request.Directory, options, files))

        let needs =
            if request.ExposePrivateNames then
                PrivateNames
            else
                Diagnostics

        let outcome =
            (snd warm[request.Project]).Compile(options, files, needs, timings, cancellation)

        outcome.Prepare
        |> Option.iter (fun prepare ->
            References.note request.Project request.Output outcome.Exports

            linkable[request.Project] <-
                request.Output, (fun output -> inDirectory request.Directory (fun () -> prepare output)))

        { outcome.Result with
            Surface = request.InputsKey + outcome.Result.Surface
        })

let linkPiece (request: LinkPieceParams) : LinkPieceResult =
    match warm.TryGetValue request.Project with
    | true, (_, project) ->
        {
            Written = Pieces.write project.Setup project.LastGood request.Versions request.Output
        }
    | _ -> { Written = false }

let private warmProjects () = List.ofSeq warm.Keys
#else
let private forget (_: string) = ()

let treeOf (_: Subject) (_: Text) : ParsedInput option = None

let checkable (_: Subject) (_: Text list) (_: Text) (_: CancellationToken) : Checkable option = None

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
