<ServerManagerConfiguration>
  <!-- Written by "skfem-gamblets paraview-plugin". Write it again if the package moves. -->
  <ProxyGroup name="filters">
    <SourceProxy name="GambletDenoise" label="Gamblet Denoise" class="vtkPythonProgrammableFilter">
      <Documentation short_help="Denoise a field, and recover its flux.">
        Denoises a field that solves -div(a grad u) = f, with operator-adapted wavelets.
      </Documentation>
      <InputProperty name="Input" command="SetInputConnection">
        <ProxyGroupDomain name="groups">
          <Group name="sources"/>
          <Group name="filters"/>
        </ProxyGroupDomain>
        <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
        <InputArrayDomain name="arrays" attribute_type="any"/>
      </InputProperty>
      $panel
      <StringVectorProperty name="Summary" information_only="1"
          number_of_elements="1" default_values="" panel_visibility="default">
        <Hints><Widget type="multi_line"/></Hints>
        <Documentation>The noise that was found in this time step, and what changed.</Documentation>
      </StringVectorProperty>
      <!-- 8, VTK_DATA_SET, makes the output of the input's own type. -->
      <IntVectorProperty name="OutputDataSetType" command="SetOutputDataSetType"
          number_of_elements="1" default_values="8" panel_visibility="never"/>
      <StringVectorProperty name="Script" command="SetScript" number_of_elements="1"
          panel_visibility="never" default_values=$script/>
    </SourceProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
