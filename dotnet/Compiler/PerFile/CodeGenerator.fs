namespace Fslive.Compiler.PerFile

open System
open System.Collections.Concurrent
open System.Collections.Generic
open FSharp.Compiler
open FSharp.Compiler.AbstractIL.IL
open FSharp.Compiler.CheckDeclarations
open FSharp.Compiler.IlxGen
open FSharp.Compiler.OptimizeInputs
open FSharp.Compiler.Syntax
open FSharp.Compiler.TypedTree

/// The names of a file's static fields. Later files take the addresses of mutable ones, whose names must outlast an edit.
type internal FieldNames = ConcurrentDictionary<ILMethodRef, ILFieldSpec>

/// Where the code generator finds each earlier value. It is immutable.
[<NoEquality; NoComparison>]
type internal Storage = Storage of obj

[<NoEquality; NoComparison>]
type internal FileCode =
    {
        Own: IlxGenResults
        /// Types that the compiler makes once for the whole assembly, such as anonymous records.
        Shared: ILTypeDef list
    }

/// Generates one file's IL from any earlier file's storage. It goes on from `earlier`, whose files may be kept.
type internal CodeGenerator(setup: Setup, earlier: CodeGenerator option) =
    let globals = setup.Globals
    let valueUse = CheckExpressionsOps.LightweightTcValForUsingInBuildMethodCall globals

    let generator =
        CreateIlxAssemblyGenerator(setup.Config, setup.Imports, globals, valueUse, setup.Start.Ccu)

    let first = Storage(Access.get "ilxGenEnv" generator)
    // The generator emits each of these only for the first file that needs it, and an edit can change which that is.
    let anonymousRecords, embeddedAttributes =
        match earlier with
        | Some other -> other.Shared
        | None -> Dictionary<string, ILTypeDef>(), Dictionary<string, ILTypeDef>()

    let recordTable = Access.get "anonTypeTable" generator

    do
        earlier
        |> Option.iter (fun other -> Access.set "dict" other.KnownRecords recordTable)

    /// Each method's table of labels is made with room for many.
    let rec trim (definition: ILTypeDef) =
        for method in definition.Methods do
            method.Code |> Option.iter _.Labels.TrimExcess()

        Seq.iter trim definition.NestedTypes

    let resume (Storage storage) (names: FieldNames) =
        let table = Access.get "intraAssemblyInfo@" storage

        let own =
            Activator.CreateInstance(table.GetType(), Access.instanceMembers, null, [| box names |], null)

        Access.set "ilxGenEnv" (Access.copyWith "intraAssemblyInfo@" own storage) generator

    member private _.Shared: Dictionary<string, ILTypeDef> * Dictionary<string, ILTypeDef> =
        anonymousRecords, embeddedAttributes

    member private _.KnownRecords: obj = Access.get "dict" recordTable

    member _.First: Storage = first

    /// The storage after a file whose code was generated before, with these names for its fields.
    member _.Declare
        (before: Storage, names: FieldNames, name: QualifiedNameOfFile, signature: ModuleOrNamespaceType)
        : Storage =
        resume before names

        let file =
            CheckedImplFile(name, signature, TMDefs [], false, false, Map.empty, Map.empty)

        generator.AddIncrementalLocalAssemblyFragment(false, setup.AssemblyName, [ file ])
        Storage(Access.get "ilxGenEnv" generator)

    member _.Generate
        (
            before: Storage,
            names: FieldNames,
            isLast: bool,
            attributes: TopAttribs,
            optimized: CheckedAssemblyAfterOptimization
        ) : FileCode * Storage =
        let (CheckedAssemblyAfterOptimization files) = optimized
        let files = files |> List.map _.ImplFile
        resume before names
        let config = if isLast then setup.Config else setup.LibraryConfig

        let code =
            GenerateIlxCode(IlWriteBackend, false, config, attributes, optimized, setup.AssemblyName, generator)

        generator.AddIncrementalLocalAssemblyFragment(false, setup.AssemblyName, files)

        let records, own =
            code.ilTypeDefs
            |> List.partition (fun definition ->
                definition.Name.StartsWith("<>f__AnonymousType", StringComparison.Ordinal))

        List.iter trim own

        for definition in records do
            anonymousRecords[definition.Name] <- definition

        for definition in globals.tryRemoveEmbeddedILTypeDefs () do
            embeddedAttributes[definition.Name] <- definition

        let shared =
            [
                for CheckedImplFile(anonRecdTypeInfo = used) in files do
                    for record in used.Values do
                        if record.ILTypeRef.Scope.IsLocalRef then
                            anonymousRecords[record.ILTypeRef.Name]
                yield! embeddedAttributes.Values
            ]

        {
            Own = { code with ilTypeDefs = own }
            Shared = shared
        },
        Storage(Access.get "ilxGenEnv" generator)
