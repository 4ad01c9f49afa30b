/// Makes a file's checkpoint after a new one without compiling the file, when nothing that it can use has changed.
module internal Fslive.Compiler.PerFile.Carrying

open System.Collections.Generic
open System.Reflection
open Internal.Utilities.Collections
open FSharp.Compiler
open FSharp.Compiler.CheckDeclarations
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.ParseAndCheckInputs
open FSharp.Compiler.Syntax
open FSharp.Compiler.TypedTree

/// An error's suggestions depend on every name in scope, so a file that has one is never carried.
let canCarry (inputs: FileInputs) (words: Lazy<HashSet<string>>) (known: CompiledFile) : bool =
    { known.Inputs with
        Before = inputs.Before
    }
        =
        inputs
    && not (Reporting.hasErrors (known.Checking @ known.Optimizing @ known.Generating))
    && (inputs.Before.Backend.IsNone || known.Inputs.Before.Backend.IsSome)
    && known.After.Signature.IsSome
    && Reach.seesTheSame known.Inputs.Before.Scope inputs.Before.Scope words

let private addCheckResults =
    lazy
        typeof<TcState>
            .DeclaringType.GetMethod(
                "AddCheckResultsToTcState",
                BindingFlags.Static ||| BindingFlags.Public ||| BindingFlags.NonPublic
            )

let private typesAfter (setup: Setup) (before: TcState) (input: ParsedInput) (signature: ModuleOrNamespaceType) =
    let name, imports = input.QualifiedName, setup.Imports.GetImportMap()
    let signatures = Checkpoint.signatureFilesOf before

    if input.IsSigFile then
        let environment =
            AddLocalRootModuleOrNamespace setup.Globals imports name.Range before.TcEnvFromSignatures signature

        before
        |> Access.copyWith "tcsTcSigEnv@" environment
        |> Access.copyWith "tcsRootSigs@" (Zmap.add name signature signatures)
        :?> TcState
    else
        let arguments: obj[] =
            [|
                setup.Globals
                imports
                signatures.ContainsKey name
                null
                NameResolution.TcResultsSink.NoSink
                before.TcEnvFromImpls
                name
                signature
                before
            |]

        snd (addCheckResults.Value.Invoke(null, arguments) :?> ModuleOrNamespaceType * TcState)

let private carryOrFail (setup: Setup) (generator: CodeGenerator) (inputs: FileInputs) (input: ParsedInput) known =
    let before, older, after =
        inputs.Before, (known: CompiledFile).Inputs.Before, known.After

    let transplant () =
        Transplant(older.Types.CcuSig, before.Types.CcuSig, setup.Assemblies)

    let signatureFileIn (checkpoint: Checkpoint) =
        (Checkpoint.signatureFilesOf checkpoint.Types).TryFind input.QualifiedName

    let copier = transplant ()

    let signature =
        match signatureFileIn older, signatureFileIn before with
        | None, None -> copier.CopyOwn after.Signature.Value
        | Some declared, Some copied ->
            copier.Adopt(declared, copied)
            copied
        | _ -> failwith "its signature file came or went"

    let backend =
        match before.Backend, after.Backend with
        | Some earlier, Some own when not input.IsSigFile ->
            let known =
                [
                    for value in Fingerprint.valuesOf signature do
                        for found in Option.toList (Optimizations.find own.Optimizer value) do
                            value, copier.Copy found
                ]

            Some
                { own with
                    Optimizer = Optimizations.add known earlier.Optimizer
                    Storage = generator.Declare(earlier.Storage, after.FieldNames, input.QualifiedName, signature)
                    Inlines = copier.Copy own.Inlines
                }
        | earlier, _ -> earlier |> Option.map Checkpoint.withoutInlines

    let carried =
        { known with
            Inputs = inputs
            After =
                { after with
                    Types = typesAfter setup before.Types input signature
                    Signature = Some signature
                    Attributes = copier.Copy after.Attributes
                    Scope = after.Scope.Head :: before.Scope
                    Backend = backend
                }
            Signature =
                known.Signature
                |> Option.map (fun current ->
                    if obj.ReferenceEquals(current, after.Signature.Value) then
                        signature
                    else
                        (transplant ()).CopyOwn current)
        }

    if backend.IsSome then
        carried
    else
        { carried with
            Optimizing = []
            Generating = []
            Code = None
        }

/// None when the file must be compiled after all.
let carry
    (setup: Setup)
    (generator: CodeGenerator)
    (inputs: FileInputs)
    (input: ParsedInput)
    (known: CompiledFile)
    : CompiledFile option =
    try
        match
            Reporting.collect setup.Config BuildPhase.TypeCheck (fun _ ->
                carryOrFail setup generator inputs input known)
        with
        | carried, [] -> Some carried
        | _ -> None
    with error ->
        eprintfn $"{input.FileName} is compiled again, as it cannot be carried: {error.Message}"
        None
