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
      <StringVectorProperty name="Field" label="Field"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="0;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" attribute_type="Scalars">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>The noisy point or cell array.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="ConductivityArray" label="Conductivity Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="1;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>The conductivity a, as scalars or tensors.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Conductivity" initial_string="Conductivity"
          command="SetParameter" number_of_elements="1" default_values="1">
        <Documentation>The conductivity, if no array is chosen.</Documentation>
      </DoubleVectorProperty>
      <StringVectorProperty name="AbsorptionArray" label="Absorption Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="3;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>The absorption c, which adds c u to the equation.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Absorption" initial_string="Absorption"
          command="SetParameter" number_of_elements="1" default_values="0">
        <Documentation>The absorption, if no array is chosen.</Documentation>
      </DoubleVectorProperty>
      <StringVectorProperty name="VelocityArray" label="Velocity Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="4;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>The velocity b, which adds b . grad u to the equation.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Velocity" initial_string="Velocity"
          command="SetParameter" number_of_elements="3" default_values="0 0 0">
        <Documentation>The velocity, if no array is chosen.</Documentation>
      </DoubleVectorProperty>
      <StringVectorProperty name="YoungArray" label="Young Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="5;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Young's modulus, for a field that is a displacement.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Young" initial_string="Young"
          command="SetParameter" number_of_elements="1" default_values="0">
        <Documentation>Young's modulus, if no array is chosen. 0 means no elasticity.</Documentation>
      </DoubleVectorProperty>
      <StringVectorProperty name="PoissonArray" label="Poisson Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="6;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>Poisson's ratio.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Poisson" initial_string="Poisson"
          command="SetParameter" number_of_elements="1" default_values="0.3">
        <Documentation>Poisson's ratio, if no array is chosen.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="PlaneStrain" initial_string="PlaneStrain"
          command="SetParameter" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>A flat elastic body is in plane strain, and not in plane stress.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="FitMaterials" initial_string="FitMaterials"
          command="SetParameter" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Fit a factor on each material's conductivity or modulus.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="SigmaArray" label="Sigma Array"
          command="SetInputArrayToProcess" number_of_elements="5" element_types="0 0 0 0 2"
          default_values="2;0;0;0;None" default_values_delimiter=";">
        <ArrayListDomain name="array_list" input_domain_name="arrays" none_string="None">
          <RequiredProperties><Property name="Input" function="Input"/></RequiredProperties>
        </ArrayListDomain>
        <Documentation>The standard deviation of each value's noise.</Documentation>
      </StringVectorProperty>
      <DoubleVectorProperty name="Sigma" initial_string="Sigma"
          command="SetParameter" number_of_elements="1" default_values="0">
        <Documentation>The noise level, if no array is chosen. 0 estimates it.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="RelativeSigma" initial_string="RelativeSigma"
          command="SetParameter" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>The noise level is a share of each value, as MCNP writes it.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="HasMissingValue" initial_string="HasMissingValue"
          command="SetParameter" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>A number marks the missing values.</Documentation>
      </IntVectorProperty>
      <DoubleVectorProperty name="MissingValue" initial_string="MissingValue"
          command="SetParameter" number_of_elements="1" default_values="0">
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
              property="HasMissingValue" value="1"/>
        </Hints>
        <Documentation>That number.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="Boundary" initial_string="Boundary"
          command="SetParameter" number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Unknown"/>
          <Entry value="1" text="Exact"/>
          <Entry value="2" text="Constant"/>
        </EnumerationDomain>
        <Documentation>What is known of the values on the boundary.</Documentation>
      </IntVectorProperty>
      <DoubleVectorProperty name="BoundaryValue" initial_string="BoundaryValue"
          command="SetParameter" number_of_elements="1" default_values="0">
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
              property="Boundary" value="2"/>
        </Hints>
        <Documentation>The value on the whole boundary.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="Method" initial_string="Method"
          command="SetParameter" number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Auto"/>
          <Entry value="1" text="Truncate"/>
          <Entry value="2" text="Minimax"/>
          <Entry value="3" text="Hard Threshold"/>
          <Entry value="4" text="Soft Threshold"/>
          <Entry value="5" text="Regularize"/>
        </EnumerationDomain>
        <Documentation>The estimator.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Level" initial_string="Level"
          command="SetParameter" number_of_elements="1" default_values="0">
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
              property="Method" value="1"/>
        </Hints>
        <Documentation>The finest level kept. 0 chooses it from the data.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Merge" initial_string="Merge"
          command="SetParameter" number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Auto"/>
          <Entry value="1" text="Yes"/>
          <Entry value="2" text="No"/>
        </EnumerationDomain>
        <Documentation>Whether repeated points are one unknown.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Uncertainty" initial_string="Uncertainty"
          command="SetParameter" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Add the pointwise standard deviation.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Details" initial_string="Details"
          command="SetParameter" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Add the part of the field on each level.</Documentation>
      </IntVectorProperty>
      <!-- 8, VTK_DATA_SET, makes the output of the input's own type. -->
      <IntVectorProperty name="OutputDataSetType" command="SetOutputDataSetType"
          number_of_elements="1" default_values="8" panel_visibility="never"/>
      <StringVectorProperty name="Script" command="SetScript" number_of_elements="1"
          panel_visibility="never" default_values="panel = dict(locals())&#10;import runpy&#10;runpy.run_path('@PACKAGE@/plugins/paraview/filter.py')[&quot;run&quot;](self, panel, '@PYTHON@', {'PYTHONHOME': None, 'PYTHONPATH': None, 'PYTHONUSERBASE': None, 'PYTHONNOUSERSITE': None, 'LD_LIBRARY_PATH': None, 'LD_PRELOAD': None, 'DYLD_LIBRARY_PATH': None, 'DYLD_FALLBACK_LIBRARY_PATH': None, 'DYLD_FRAMEWORK_PATH': None, 'PATH': '/usr/bin:/bin'})&#10;"/>
    </SourceProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
