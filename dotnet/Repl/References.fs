namespace Fslive.Repl

open System.Collections.Concurrent
open System.Collections.Generic
open System.IO
open System.Text
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.IO
open Fslive.Repl.Directives
open Fslive.Repl.Messages

/// Gives the compiler another text for some scripts than the disk has.
type private Overlay() =
    inherit DefaultFileSystem()

    member val Texts = ConcurrentDictionary<string, string>()

    override this.OpenFileForReadShim(path, ?useMemoryMappedFile, ?shouldShadowCopy) =
        match this.Texts.TryGetValue(Path.GetFullPath path) with
        | true, text ->
            new MemoryStream(Array.append (Encoding.UTF8.GetPreamble()) (Encoding.UTF8.GetBytes text), false)
        | _ ->
            base.OpenFileForReadShim(
                path,
                ?useMemoryMappedFile = useMemoryMappedFile,
                ?shouldShadowCopy = shouldShadowCopy
            )

/// Looks over what code refers to, through all the scripts that it loads, before F# Interactive commits to it.
/// `projects` are loaded from our own images, which stand in for any file of their names.
/// `outlivesErrors`: there will be more code after a failure, which therefore must leave no trace.
type References
    (
        fsi: FsiEvaluationSession,
        arguments: string[],
        projects: Set<string>,
        outlivesErrors: bool,
        progress: string -> unit
    ) =

    static let overlay =
        lazy
            (let files = Overlay() in
             FileSystem <- files
             files)

    static let dotnetRoot =
        Path.GetFullPath(Path.Combine(typeof<obj>.Assembly.Location, "../../../../"))

    let searched = ResizeArray(Options.libraryFolders arguments)
    let libraries = Dictionary<string, Conflicts.Library option>()
    let mutable accepted: Directive list = []
    let mutable prepared: Directive list = []

    let beside (directive: Directive) =
        Path.Combine(Path.GetDirectoryName directive.File, directive.Value)

    let existing (paths: string seq) =
        paths |> Seq.tryFind File.Exists |> Option.map Path.GetFullPath

    let assemblyOf (directive: Directive) =
        if directive.Name = "r" then
            existing [ beside directive ]
        else
            None

    /// The compiler would look in #I folders and the runtime first, and among the names that other scripts have used.
    let withFullPaths (text: string) (directives: Directive list) =
        (directives, text)
        ||> List.foldBack (fun directive text ->
            match assemblyOf directive, directive.Span with
            | Some path, (first, last) -> text[.. first - 1] + literalOf path + text[last..]
            | None, _ -> text)

    let rec walk (seen: HashSet<string>) (file: string) (text: string) : string * Directive list =
        let own = findIn fsi.InteractiveChecker (Options.defines arguments) file text

        withFullPaths text own,
        [
            for directive in own do
                directive

                if directive.Name = "I" && not (searched.Contains(beside directive)) then
                    searched.Add(beside directive)

                if directive.Name = "load" && Path.GetExtension directive.Value = ".fsx" then
                    match
                        existing
                            [
                                for folder in searched do
                                    Path.Combine(folder, directive.Value)
                                beside directive
                            ]
                    with
                    | Some script when seen.Add script ->
                        let written = File.ReadAllText script
                        let rewritten, inner = walk seen script written

                        if rewritten <> written then
                            overlay.Value.Texts[script] <- rewritten

                        yield! inner
                    | _ -> ()
        ]

    let libraryAt (path: string) =
        if not (libraries.ContainsKey path) then
            libraries[path] <- Conflicts.read path

        libraries[path]

    let loaded () =
        let _, _, project = fsi.ParseAndCheckInteraction "()"

        [
            for assembly in project.ProjectContext.GetReferencedAssemblies() do
                match assembly.FileName with
                | Some path when
                    not (
                        path.StartsWith dotnetRoot
                        || assembly.SimpleName = "FSharp.Core"
                        || projects.Contains assembly.SimpleName
                    )
                    ->
                    yield! Option.toList (libraryAt path)
                | _ -> ()
        ]

    let checkFiles (loaded: Conflicts.Library list) (directives: Directive list) =
        let known = ResizeArray loaded

        let errors =
            [
                for directive in directives do
                    match assemblyOf directive |> Option.bind Conflicts.read with
                    | Some library when not (projects.Contains library.Name) ->
                        yield! Option.toList (Conflicts.ofFile known directive library)
                        known.Add library
                    | _ -> ()
            ]

        if errors.IsEmpty then
            // Noted now, so that a later build of the file can be told from the one that was loaded.
            for library in known do
                libraries[library.Path] <- Some library

        errors

    let checkPackages (loaded: Conflicts.Library list) (directory: string) (directives: Directive list) =
        let wanted = List.choose Packages.wantedBy directives
        let earlier = List.choose Packages.wantedBy accepted
        let sources = accepted @ directives |> List.filter Packages.isSource

        let fresh =
            wanted
            |> List.filter (fun one -> accepted |> List.forall (fun old -> old.Value <> one.Directive.Value))

        match Conflicts.amongWanted earlier wanted with
        | [] when not fresh.IsEmpty ->
            let names = fresh |> List.map _.Id |> List.distinct |> String.concat ", "
            progress $"Resolving {names} from NuGet"

            if outlivesErrors || not loaded.IsEmpty then
                match Packages.resolve directory (sources @ (fresh |> List.map _.Directive)) with
                | Error complaints -> complaints |> List.map (errorAt fresh.Head.Directive "FS0999")
                | Ok assemblies ->
                    // F# Interactive keeps these even if the code after them fails.
                    accepted <- List.distinctBy _.Value (accepted @ sources)
                    Conflicts.ofPackages loaded fresh assemblies
            else
                []
        | conflicts -> conflicts

    /// Gives the text to evaluate in place of `text`, or the errors for which it must not be.
    member _.Prepare(text: string, file: string) : Result<string, Diagnostic[]> =
        prepared <- []

        if not (mayBeIn text) then
            Ok text
        else
            if overlay.IsValueCreated then
                overlay.Value.Texts.Clear()

            let rewritten, directives = walk (HashSet()) file text
            prepared <- directives

            let loaded =
                if directives |> List.exists (fun one -> one.Name = "r") then
                    loaded ()
                else
                    []

            let errors =
                match checkFiles loaded directives with
                | [] -> checkPackages loaded (Path.GetDirectoryName file) directives
                | conflicts -> conflicts

            if errors.IsEmpty then
                Ok rewritten
            else
                Error(Array.ofList errors)

    /// The text that was prepared last has been evaluated without an error.
    member _.Accept() : unit =
        if not prepared.IsEmpty then
            accepted <- List.distinctBy _.Value (accepted @ prepared)
