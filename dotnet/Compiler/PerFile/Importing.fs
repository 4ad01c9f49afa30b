namespace Fslive.Compiler.PerFile

open System
open System.Collections.Generic
open System.IO
open System.Runtime.CompilerServices
open System.Threading
open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.CompilerImports
open FSharp.Compiler.DependencyManager
open FSharp.Compiler.DiagnosticsLogger
open Fslive.Compiler

/// One assembly, imported with nothing around it but the framework and the assemblies that it mentions.
[<ReferenceEquality>]
type internal SharedImport =
    {
        /// Its file, and what each name that it mentions stands for.
        Key: string
        Imports: TcImports
        Mentioned: SharedImport list
        /// Each project reports these by its own options.
        Reported: CapturingDiagnosticsLogger
    }

/// Imports a project's references. Imported declarations are larger than all else that a project holds, so projects
/// share those of an assembly wherever every name in it means the same to them.
type internal Importer
    (config: TcConfig, framework: TcImports, references: AssemblyResolution list, dependencies: DependencyProvider) =
    static let pools =
        ConditionalWeakTable<TcImports, Dictionary<string, WeakReference<SharedImport>>>()

    let pool = pools.GetOrCreateValue framework
    let found = Dictionary<string, SharedImport option>()

    /// As for the compiler, the first of a name counts, and the framework comes before all.
    let named =
        lazy
            (references
             |> List.map (fun reference -> Mentions.nameOf reference.resolvedPath, reference)
             |> List.filter (fun (name, _) -> not (framework.DllTable.ContainsKey name))
             |> List.distinctBy fst)

    let build (basis: TcImports) (own: AssemblyResolution list) unresolved =
        TcImports.BuildNonFrameworkTcImports(TcConfigProvider.Constant config, basis, own, unresolved, dependencies)
        |> runHere CancellationToken.None

    let register (imports: TcImports) (shared: SharedImport) =
        for dll in shared.Imports.DllTable.Values do
            Access.call "RegisterDll" dll imports

        for assembly in Access.get "ccuInfos" shared.Imports :?> ImportedAssembly list do
            Access.call "RegisterCcu" assembly imports

    /// The compiler passes over a reference that its basis has.
    let basisWith (shared: SharedImport list) =
        let basis = build framework [] []
        List.iter (register basis) shared
        basis

    let pooled (reference: AssemblyResolution) (mentioned: SharedImport list) =
        let file = FileInfo reference.resolvedPath

        let key =
            Fingerprint.ofData (file.FullName, file.LastWriteTimeUtc.Ticks, file.Length, List.map _.Key mentioned)

        match pool.GetValueOrDefault(key, WeakReference<_> Unchecked.defaultof<_>).TryGetTarget() with
        | true, known -> known
        | _ ->
            let logger = CapturingDiagnosticsLogger "import"
            use _ = UseDiagnosticsLogger logger

            let shared =
                {
                    Key = key
                    Imports = build (basisWith mentioned) [ reference ] []
                    Mentioned = mentioned
                    Reported = logger
                }

            pool[key] <- WeakReference<_> shared
            shared

    let rec share (name: string, reference: AssemblyResolution) : SharedImport option =
        // In a cycle, an assembly finds itself unshared.
        if found.TryAdd(name, None) then
            found[name] <-
                Mentions.othersOf reference.resolvedPath
                |> Option.map (fun others ->
                    named.Value
                    |> List.filter (fun (other, _) -> List.contains other others)
                    |> List.sortBy fst
                    |> List.map share)
                |> Option.filter (List.forall Option.isSome)
                |> Option.map (List.choose id >> pooled reference)

        found[name]

    let shareAll (paths: string list) =
        for KeyValue(key, held) in List.ofSeq pool do
            if not (fst (held.TryGetTarget())) then
                pool.Remove key |> ignore

        try
            if not (paths.IsEmpty || config.implicitlyResolveAssemblies) then
                for name, reference in named.Value do
                    if List.contains reference.resolvedPath paths then
                        share (name, reference) |> ignore

            List.choose id (List.ofSeq found.Values)
        // The compiler has the words for a reference that cannot be read.
        with
        | :? IOException
        | :? UnauthorizedAccessException
        | :? InvalidDataException
        | :? InvalidOperationException
        | :? BadImageFormatException -> []

    /// A later reference hides the names of an earlier one.
    let sortAsReferenced (field: string) (nameOf: 'T -> string) (imports: TcImports) =
        let placeOf (item: 'T) =
            named.Value
            |> List.tryFindIndex (fun (name, _) -> name = nameOf item)
            |> Option.defaultValue Int32.MaxValue

        Access.set field (List.sortBy placeOf (Access.get field imports :?> 'T list)) imports

    /// It shares the assemblies at these paths, and what they mention, for as long as the caller holds the list.
    member _.Import(paths: string list, unresolved: UnresolvedAssemblyReference list) : TcImports * SharedImport list =
        match shareAll paths with
        | [] -> build framework references unresolved, []
        | shared ->
            let imports = build (basisWith shared) references unresolved

            for one in shared do
                register imports one
                one.Reported.CommitDelayedDiagnostics DiagnosticsThreadStatics.DiagnosticsLogger

            Access.set "importsBase" (Some framework) imports
            sortAsReferenced "dllInfos" (fun (dll: ImportedBinary) -> dll.RawMetadata.ShortAssemblyName) imports
            sortAsReferenced "ccuInfos" (fun (one: ImportedAssembly) -> one.FSharpViewOfMetadata.AssemblyName) imports
            imports, shared
