from django.urls import path

from analyses.missions import views

urlpatterns = [
    path("environments/", views.environments, name="environments"),
    path("environments/new/", views.new_environment, name="new_environment"),
    path("environments/preview/", views.environment_preview, name="environment_preview"),
    path("environments/combine/", views.combine, name="combine"),
    path("environments/<int:pk>/", views.environment, name="environment"),
    path("environments/<int:pk>/edit/", views.edit_environment, name="edit_environment"),
    path("environments/<int:pk>/file/", views.environment_file, name="environment_file"),
    path("missions/", views.missions, name="missions"),
    path("missions/new/", views.new_mission, name="new_mission"),
    path("missions/<int:pk>/", views.mission, name="mission"),
    path("missions/<int:pk>/edit/", views.edit_mission, name="edit_mission"),
]
