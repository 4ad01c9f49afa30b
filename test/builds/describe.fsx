// Prints, for each assembly, one line of JSON with what other tools read from it and from its symbols.
#r "FSharp.Compiler.Service.dll"

open System
open System.IO
open System.Reflection
open System.Reflection.Metadata
open System.Reflection.PortableExecutable
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.Symbols
open FSharp.Compiler.Text

let checker = FSharpChecker.Create()

let metadata (path: string) =
    use image = new PEReader(File.OpenRead path)
    let reader = image.GetMetadataReader()

    [
        AssemblyName.GetAssemblyName(path).FullName
        string image.PEHeaders.CorHeader.Flags
        $"{reader.GetAssemblyDefinition().GetCustomAttributes().Count} attributes"
        for handle in reader.ManifestResources do
            "resource " + reader.GetString(reader.GetManifestResource(handle).Name)
        for handle in reader.TypeDefinitions do
            let definition = reader.GetTypeDefinition handle

            for method in definition.GetMethods() |> Seq.map reader.GetMethodDefinition do
                let name = $"{reader.GetString definition.Name}.{reader.GetString method.Name}"

                if not (name.Contains '@') then
                    $"{name} {method.Attributes}"
    ]

let symbols (path: string) =
    use provider = MetadataReaderProvider.FromPortablePdbStream(File.OpenRead path)
    let reader = provider.GetMetadataReader()

    [
        for document in reader.Documents |> Seq.map reader.GetDocument do
            $"document {reader.GetString document.Name} {Convert.ToHexString(reader.GetBlobBytes document.Hash)}"
        for extra in reader.CustomDebugInformation |> Seq.map reader.GetCustomDebugInformation do
            $"extra {reader.GetGuid extra.Kind} {Convert.ToHexString(reader.GetBlobBytes extra.Value)}"
    ]

let rec declarations (entity: FSharpEntity) =
    let at (symbol: FSharpSymbol) (documentedAs: string) =
        let place = symbol.DeclarationLocation.Value
        $"declared {symbol.DisplayName} {Path.GetFileName place.FileName}:{place.StartLine} {documentedAs}"

    [
        at entity entity.XmlDocSig
        for value in entity.MembersFunctionsAndValues do
            if not value.IsCompilerGenerated then
                at value value.XmlDocSig
        for case in entity.UnionCases do
            at case case.XmlDocSig
        for field in entity.FSharpFields do
            at field field.XmlDocSig
        for nested in entity.NestedEntities do
            yield! declarations nested
    ]

let signatureData (path: string) =
    let text = SourceText.ofString $"#r @\"{path}\""
    let script = Path.ChangeExtension(path, ".fsx")

    let options, _ =
        checker.GetProjectOptionsFromScript(script, text, assumeDotNetFramework = false)
        |> Async.RunSynchronously

    match
        checker.ParseAndCheckFileInProject(script, 0, text, options)
        |> Async.RunSynchronously
    with
    | _, FSharpCheckFileAnswer.Succeeded results ->
        let assembly =
            results.ProjectContext.GetReferencedAssemblies()
            |> List.find (fun assembly -> assembly.FileName = Some path)

        assembly.Contents.Entities |> Seq.collect declarations |> List.ofSeq
    | _ -> failwith "aborted"

for path in Array.tail fsi.CommandLineArgs do
    metadata path
    @ symbols (Path.ChangeExtension(path, ".pdb"))
    @ signatureData path
    |> List.sort
    |> Text.Json.JsonSerializer.Serialize
    |> printfn "%s"
